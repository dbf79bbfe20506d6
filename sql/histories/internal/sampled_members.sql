-- One row per `series` of members: those whose raw scans are read for a compound that has no entry. They are spread
-- evenly over the history's life. `candidates` names a CTE of `member_scales` with a `series`.
create macro sampled_members(candidates, sample_size) as table
with strata as (
    select
        series, history, run, join_order,
        (row_number() over (partition by series order by join_order) - 1) * sample_size
            // count(*) over (partition by series) as stratum
    from query_table(candidates)
),
chosen_runs as (
    from strata qualify row_number() over (partition by series, stratum order by join_order desc) = 1
)
select c.series, list(as_run(r.recording, null, m) order by c.join_order) as sample
from chosen_runs as c
join stored.history_runs as m on m.history = c.history and m.run = c.run
join recordings as r on r.run = c.run
group by c.series;
