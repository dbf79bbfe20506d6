select
    r.run, r.sample_name, r.role, r.sequence, r.method, r.acquired_at, r.source_path, r.sha256,
    t.component_count as peak_count, round(t.total_area, 1) as total_area, k.amount_basis as rel_conc_basis, k.ladder
from stored.runs as r
join decided_totals as t on t.run = r.run
join run_scales as k on k.run = r.run
where list_contains($run_names, r.run)
order by list_position($run_names, r.run);
