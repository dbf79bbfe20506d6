-- The members whose raw scans are read: a bounded number, spread evenly over the history's life.
-- `scales` names a CTE of `member_scales`, and `settings` one of `comparison_settings`.
create macro witnesses(of_history, scales, settings) as table
with strata as (
    select
        s.run, s.amount_per_area, r.recording, r.ingest_order,
        (row_number() over (order by r.ingest_order) - 1) * c.look_back_runs // count(*) over () as stratum
    from query_table(scales) as s
    join run_recordings as r on r.run = s.run
    cross join query_table(settings) as c
    where c.look_back_runs > 0
)
select s.run, s.amount_per_area, s.recording, h.knots_rt_s, h.shifts_s
from strata as s
join stored.history_runs as h on h.run = s.run and h.history = of_history
qualify row_number() over (partition by s.stratum order by s.ingest_order desc) = 1;
