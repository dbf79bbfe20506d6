-- A history's members in order of acquisition, less `without_run`, each with its stored drift.
with cells as materialized (from history_cells($history))
select
    r.run, r.acquired_at, r.ingest_order, r.start_s, r.end_s, r.scan_count, d.fwhm_s, s.amount_per_area,
    h.knots_rt_s, h.shifts_s, h.uncertainties_s
from member_scales($history, 'cells') as s
join stored.history_runs as h using (history, run)
join stored.runs as r using (run)
join stored.deconvolutions as d using (run)
where run is distinct from $without_run::varchar
order by r.acquired_at nulls last, r.ingest_order;
