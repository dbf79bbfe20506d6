-- The work behind `seen` and `seen_spectrum`. `sought` names a CTE of one row: peak, method, ri_scale and corrected.
create macro occurrences(sought, min_similarity) as table
with target as materialized (
    select
        *,
        list_filter(peak.mz, lambda mass, k: peak.intensity[k] >= list_max(peak.intensity) / 20) as main_mz,
        list_min(list_transform(peak.acquired_mz, lambda a: a.low)) as lowest_mz
    from query_table(sought)
),
recorded as materialized (
    select run, acquired_at, ingest_order, method, role, acquired_mz from stored.runs
),
-- Runs share a few sets of masses, so each is judged once.
able as materialized (
    select r.acquired_mz
    from (select distinct acquired_mz from recorded) as r, target as t
    where is_acquired(t.peak.mz, t.peak.intensity, r.acquired_mz)
),
-- The base peak sorts out most components before any spectrum is scored.
likely as materialized (
    select c.run, c.component, c.rt_s, c.area, c.fwhm_s, c.height, c.mz, c.intensity
    from decided_components as c
    where base_peak(c.mz, c.intensity) in (select unnest(main_mz || range(lowest_mz)) from target)
),
placed as (
    select
        c.*, r.* exclude (run), retention_index(k, c.rt_s) as ri, 100 * c.area / k.reference_area as rel_conc,
        t.peak.mz as wanted_mz, t.peak.intensity as wanted_intensity, t.peak.acquired_mz as wanted_ranges,
        case
            when ri + t.peak.ri is not null and k.ri_scale = coalesce(t.ri_scale, k.ri_scale) then 'ri'
            when r.method = t.method then 'time'
            else 'spectrum'
        end as basis,
        -- The windows allow for drift where no standards correct it, and for an apex that overload has moved.
        case basis
            when 'ri' then abs(ri - t.peak.ri) / if(t.corrected and k.standards_fitted >= 2, 8, 20)
            when 'time' then abs(c.rt_s - t.peak.rt_s) / (0.015 * c.rt_s + 2 * greatest(c.fwhm_s, t.peak.fwhm_s))
            else 0
        end as distance
    from likely as c
    join (from recorded semi join able using (acquired_mz)) as r on r.run = c.run
    join run_scales as k on k.run = c.run
    cross join target as t
),
scored as materialized (
    select
        run, acquired_at, ingest_order, method, role, component, rt_s, ri, area, height, rel_conc, basis, distance,
        acquired_similarity(wanted_mz, wanted_intensity, wanted_ranges, mz, intensity, acquired_mz) as similarity
    from placed
    where distance <= 1
)
select run, acquired_at, method, role, component, rt_s, ri, area, rel_conc, name, similarity, basis
from scored
left join identified_components using (run, component)
where similarity >= min_similarity
qualify case
    when basis = 'spectrum' then similarity >= max(similarity) over (partition by run) - 0.02
    -- A peak goes before a shard of it.
    else 1 = row_number() over (
        partition by run order by similarity ^ 2 * (1 - 0.6 * distance ^ 2) * height ^ 0.05 desc
    )
end
order by acquired_at nulls last, ingest_order, component;
