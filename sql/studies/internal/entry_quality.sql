-- One row per entry of `cells`, a CTE of `study_cells`. `history_quality` describes the columns.
create macro entry_quality(cells) as table
select
    c.entry,
    count(*) filter (c.state in ('PRESENT', 'FILLED'))::integer as n,
    count(c.rel_conc) filter (r.role = 'qc')::integer as qc_count,
    count(*) filter (r.role = 'qc' and c.rel_conc > 0)::integer as qc_detected,
    100 * stddev_samp(c.rel_conc / coalesce(c.drift_factor, 1)) filter (r.role = 'qc')
        / nullif(avg(c.rel_conc / coalesce(c.drift_factor, 1)) filter (r.role = 'qc'), 0) as uncorrected_qc_rsd,
    100 * stddev_samp(c.rel_conc) filter (r.role = 'qc') / nullif(avg(c.rel_conc) filter (r.role = 'qc'), 0) as qc_rsd,
    -- An internal standard varies by rounding alone.
    case when qc_detected > 0 and stddev_samp(c.rel_conc) filter (r.role = 'sample') > 1e-9 * avg(c.rel_conc) then
        100 * stddev_samp(c.rel_conc) filter (r.role = 'qc') / stddev_samp(c.rel_conc) filter (r.role = 'sample')
    end as d_ratio,
    -- By areas, since a blank has no loading and may lack the internal standard.
    100 * avg(c.area) filter (r.role = 'blank') / nullif(avg(c.area) filter (r.role = 'sample'), 0) as blank_ratio,
    count(c.drift_factor) > 0
        and count(*) filter (c.drift_factor is null and c.rel_conc > 0 and r.role not in ('blank', 'ladder')) = 0 as corrected
from query_table(cells) as c
join stored.runs as r using (run)
group by c.entry;
