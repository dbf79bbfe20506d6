-- A history's members in order of acquisition, less `without_run`.
select r.run, r.acquired_at, r.ingest_order, r.start_s, r.end_s, r.scan_count, d.fwhm_s, s.amount_per_area
from member_scales($history, $without_run::varchar) as s
join stored.runs as r on r.run = s.run
join stored.deconvolutions as d on d.run = s.run
order by r.acquired_at nulls last, r.ingest_order;
