-- One row per entry and `series` of members. `amounts` names a CTE of `member_amounts` with that column.
create macro entry_statistics(amounts) as table
select
    series, entry,
    count(*) filter (held)::integer as n,
    count(component) filter (held) as resolved_count,
    count(*) as measured_count,
    median(rt_s) filter (held) as rt_s,
    case when min(m.ri_scale) = max(m.ri_scale) then min(m.ri_scale) end as ri_scale,
    case when min(m.ri_scale) = max(m.ri_scale) then avg(m.ri) end as ri,
    case when min(m.ri_scale) = max(m.ri_scale) then stddev_samp(m.ri) end as ri_sd,
    count(m.rel_conc)::integer as amount_count,
    avg(m.rel_conc) as rel_conc,
    -- An internal standard is 100 in every run, but for rounding.
    case when stddev_samp(m.rel_conc) < 1e-9 * avg(m.rel_conc) then 0 else stddev_samp(m.rel_conc) end as rel_conc_sd
from query_table(amounts) as m
group by series, entry;
