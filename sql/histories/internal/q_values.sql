-- False discovery rates of one series. `tests` names a CTE with a `line` and its `p_value`.
create macro q_values(tests) as table
with one_series as (
    select 1 as series, line, p_value from query_table(tests) where p_value is not null
)
select line, q_value from false_discoveries('one_series');
