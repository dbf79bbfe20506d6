-- False discovery rates (Benjamini and Hochberg 1995). `tests` names a CTE with a `line` and its `p_value`.
create macro q_values(tests) as table
with ranked as (
    select line, p_value, p_value * count(*) over () / count(*) over (order by p_value) as step
    from query_table(tests)
    where p_value is not null
)
select line, least(1, min(step) over (order by p_value desc)) as q_value
from ranked;
