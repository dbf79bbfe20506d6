-- One row per entry of a history that rests on components: their mean spectrum, weighted by ion current (Smith et al.
-- 1977). An ion stays if the members that show it carry over half the current of those that acquired its mass.
create macro history_spectra(of_history) as table
with held as (
    select a.history, a.entry, c.height, c.mz, c.intensity, r.acquired_mz
    from stored.history_assignments as a
    join stored.components as c using (run, component)
    join stored.runs as r using (run)
    where a.history = of_history
),
ions as (
    select history, entry, mz, sum(intensity) as intensity, sum(height) as support
    from (select history, entry, height, unnest(mz) as mz, unnest(intensity) as intensity from held)
    where intensity > 0
    group by history, entry, mz
),
totals as (
    select history, entry, count(*) as n, sum(height) as height from held group by history, entry
),
ranges as (
    select history, entry, masses.low, masses.high, sum(height) as height
    from (select history, entry, height, unnest(acquired_mz) as masses from held)
    group by all
),
exposed as (
    select
        i.history, i.entry, i.mz, i.intensity, i.support, t.n,
        greatest(sum(r.height), i.support) as exposure,
        coalesce(sum(r.height) < (1 - 1e-6) * t.height, false) as partial
    from ions as i
    join totals as t on t.history = i.history and t.entry = i.entry
    left join ranges as r on r.history = i.history and r.entry = i.entry and i.mz between r.low and r.high
    group by i.history, i.entry, i.mz, i.intensity, i.support, t.n, t.height
),
-- Members with different mass ranges are set on one level by their current in the masses common to all.
common as (
    select
        r.history, r.entry, r.low, r.high,
        r.height * greatest(1 - sum(e.partial::integer * e.intensity / e.exposure), 0.02) as level
    from ranges as r
    join exposed as e on e.history = r.history and e.entry = r.entry and e.mz between r.low and r.high
    group by r.history, r.entry, r.low, r.high, r.height
),
levelled as (
    select e.*, sum(c.level) as level
    from exposed as e
    left join common as c on c.history = e.history and c.entry = e.entry and e.mz between c.low and c.high
    group by all
),
kept as (
    select
        history, entry, mz, support / exposure > 0.5 + 1e-11 as usual,
        intensity / n * if(partial, max(level) over (partition by history, entry) / level, 1) as intensity
    from levelled
    qualify usual or not bool_or(usual) over (partition by history, entry)
)
select history, entry, list(mz order by mz) as mz, list(intensity order by mz) as intensity
from kept
group by history, entry;
