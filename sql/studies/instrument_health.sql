-- One row per run: the figures that show an instrument ageing. `bleed` reads the run's scans, which takes a few
-- milliseconds, and only if it is selected.
--   run: the run's name
--   acquired_at: when it was injected, if its file says
--   instrument: as in the file
--   method: its method
--   role: its role
--   standard_area: mean area of its internal standards
--   fwhm_s: half-height width of a typical peak
--   delay_s: how much later its standards elute than their medians in the method; with none, the same from its histories
--   bleed: median counts of the siloxane ion m/z 207 in the last twentieth of the run; null if that was not acquired
create view instrument_health as
with delays as (
    select run, avg(delay_s) as delay_s
    from (
        select s.run, s.rt_s - median(s.rt_s) over (partition by r.method, s.kind, s.name) as delay_s
        from stored.standards as s
        join stored.runs as r using (run)
    )
    group by run
),
shifts as (
    select run, avg(delay_s) as delay_s
    from (select run, median(shift_s) over (partition by history) - shift_s as delay_s from history_runs)
    group by run
)
select
    r.run, r.acquired_at, r.instrument, r.method, r.role, r.standard_area, r.fwhm_s,
    coalesce(d.delay_s, h.delay_s) as delay_s,
    case when len(list_filter(r.acquired_mz, lambda span: 207 between span.low and span.high)) > 0
        then closing_counts(r.run, 207)
    end as bleed
from runs as r
left join delays as d using (run)
left join shifts as h using (run);
