-- One row per ladder of n-alkanes or FAMEs.
--   method: the method whose runs it serves
--   ladder: its name: its run's, or its file's
--   run: the run that it was found in; null for a table
--   acquired_at: when that run was acquired, or the date given to a table
--   ingest_order: its place among the runs, which decides where there are no times
--   calibration_order: rises with each ladder stored
--   ri_scale: `alkane` or `fame`
--   interpolation: `linear`, or `logarithmic` if isothermal
--   dead_time_s: if isothermal: the method's, else the one that fits the ladder best
--   ri: its members' retention indices, ascending
--   rt_s: their times
--   area: their areas; null for a table
--   evidence: how each was numbered: `spectrum`, `spacing` or `given`; `doubtful` if it may be an isomer
--   source_path: the table's file
create view ladders as
with placed as (
    select
        l.* replace (
            coalesce(l.method, r.method) as method,
            coalesce(l.acquired_at, r.acquired_at) as acquired_at,
            coalesce(l.ingest_order, r.ingest_order) as ingest_order
        )
    from stored.ladders as l
    left join stored.runs as r on r.run = l.run
)
select
    p.method, p.ladder, p.run, p.acquired_at, p.ingest_order, p.calibration_order, p.ri_scale,
    if(p.isothermal or m.program = 'isothermal', 'logarithmic', 'linear') as interpolation,
    if(interpolation = 'logarithmic', coalesce(m.dead_time_s, p.fitted_dead_time_s), null) as dead_time_s,
    p.ri, p.rt_s, p.area, p.evidence, p.source_path
from placed as p
left join stored.methods as m on m.method = p.method;
