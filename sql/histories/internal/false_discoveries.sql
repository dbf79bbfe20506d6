-- Benjamini and Hochberg (1995), within each `series`.
-- The rows of the CTE `tests` have a `p_value`, and gain a `q_value`.
create macro false_discoveries(tests) as table
with ranked as (
    select
        *,
        p_value * count(p_value) over (partition by series) / count(*) over (partition by series order by p_value)
            as step
    from query_table(tests)
)
select
    * exclude (step),
    case when p_value is not null then least(1, min(step) over (partition by series order by p_value desc)) end
        as q_value
from ranked;
