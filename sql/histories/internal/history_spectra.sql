-- One row per entry: the definition of its mean spectrum, which stored.history_sums keeps ready.
create view history_spectra as
with held as (
    select a.history, a.entry, c.height, c.mz, c.intensity, r.acquired_mz
    from stored.history_assignments as a
    join stored.components as c using (run, component)
    join stored.runs as r using (run)
),
ions as (
    select history, entry, mz, sum(intensity) as intensity, sum(height) as support
    from (select history, entry, height, unnest(mz) as mz, unnest(intensity) as intensity from held)
    where intensity > 0
    group by history, entry, mz
),
ranges as (
    select history, entry, acquired_mz, sum(height) as height, count(*) as n
    from held
    group by history, entry, acquired_mz
),
exposed as (
    select
        history, entry, i.mz, i.intensity, i.support,
        greatest(
            sum(r.height) filter (len(list_filter(r.acquired_mz, lambda a: i.mz between a.low and a.high)) > 0),
            i.support
        ) as exposure,
        sum(r.height) / sum(r.n) as mean_height
    from ions as i
    join ranges as r using (history, entry)
    group by history, entry, i.mz, i.intensity, i.support
),
kept as (
    select history, entry, mz, intensity / exposure * mean_height as intensity, support / exposure > 0.5 + 1e-11 as usual
    from exposed
    qualify usual or not bool_or(usual) over (partition by history, entry)
)
select history, entry, list(mz order by mz) as mz, list(intensity order by mz) as intensity
from kept
group by history, entry;
