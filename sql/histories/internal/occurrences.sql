-- The work behind `seen` and `seen_spectrum`. `sought` names a CTE of one row: peak, method, ri_scale and corrected.
create macro occurrences(sought, min_similarity) as table
with target as materialized (
    select
        *,
        list_filter(peak.mz, lambda mass, k: peak.intensity[k] >= list_max(peak.intensity) / 20) as main_mz,
        list_min(list_transform(peak.acquired_mz, lambda a: a.low)) as lowest_mz
    from query_table(sought)
),
-- The base peak sorts out most components before any spectrum is scored.
likely as materialized (
    select c.run, c.component, c.rt_s, c.area, c.fwhm_s, c.height, c.quality, c.mz, c.intensity
    from stored.components as c
    where base_peak(c.mz, c.intensity) in (select unnest(main_mz || range(lowest_mz)) from target)
),
placed as (
    select
        c.*, r.acquired_at, r.ingest_order, r.method, r.role, r.acquired_mz, p.ri, p.rel_conc, p.name, t.peak as wanted,
        case
            when p.ri + t.peak.ri is not null and p.ri_scale = coalesce(t.ri_scale, p.ri_scale) then 'ri'
            when r.method = t.method then 'time'
            else 'spectrum'
        end as basis,
        -- The windows allow for drift where no standards correct it, and for an apex that overload has moved.
        case basis
            when 'ri' then abs(p.ri - t.peak.ri) / if(t.corrected and k.standards_fitted >= 2, 8, 20)
            when 'time' then abs(c.rt_s - t.peak.rt_s) / (0.015 * c.rt_s + 2 * greatest(c.fwhm_s, t.peak.fwhm_s))
            else 0
        end as distance
    from likely as c
    join profiles as p on p.run = c.run and p.component = c.component
    join stored.runs as r on r.run = c.run
    join run_calibrations as k on k.run = c.run
    cross join target as t
),
scored as materialized (
    select
        * exclude (mz, intensity, wanted),
        peak_similarity(wanted, struct_update(wanted, mz := mz, intensity := intensity, acquired_mz := acquired_mz))
            as similarity
    from placed
    where distance <= 1 and is_acquired(wanted.mz, wanted.intensity, acquired_mz)
)
select run, acquired_at, method, role, component, rt_s, ri, area, rel_conc, name, similarity, basis
from scored
where similarity >= min_similarity
qualify case
    when basis = 'spectrum' then similarity >= max(similarity) over (partition by run) - 0.02
    -- A peak goes before a shard of it.
    else 1 = row_number() over (
        partition by run order by similarity ^ 2 * (1 - 0.6 * distance ^ 2) * height ^ 0.05 desc
    )
end
order by acquired_at nulls last, ingest_order, component;
