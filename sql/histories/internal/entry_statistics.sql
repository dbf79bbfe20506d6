-- One row per entry of a history (of all, given null), from the members in `scales`, a CTE of `member_scales`.
create macro entry_statistics(of_history, scales) as table
select
    history, entry,
    count(*)::integer as n,
    median(m.rt_s) as rt_s,
    case when min(m.ri_scale) = max(m.ri_scale) then min(m.ri_scale) end as ri_scale,
    case when min(m.ri_scale) = max(m.ri_scale) then avg(m.ri) end as ri,
    case when min(m.ri_scale) = max(m.ri_scale) then stddev_samp(m.ri) end as ri_sd,
    count(m.rel_conc)::integer as amount_count,
    avg(m.rel_conc) as rel_conc,
    -- An internal standard is 100 in every run, but for rounding.
    case when stddev_samp(m.rel_conc) < 1e-9 * avg(m.rel_conc) then 0 else stddev_samp(m.rel_conc) end as rel_conc_sd,
    avg(ln(m.rel_conc)) as log_mean,
    var_samp(ln(m.rel_conc)) as log_variance
from scaled_amounts(of_history, scales) as m
group by history, entry;
