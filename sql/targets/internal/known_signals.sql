-- One row per measured target in a run, with what the sample sheet says of it.
-- Here and in the steps that follow, a null `only_batch` means every batch that holds a latest result.
create macro known_signals(only_batch) as table
with measured as (
    select * exclude (elution_rt_s, elution)
    from stored.target_signals
    where batch = only_batch or (only_batch is null and batch in (select batch from latest_signals))
),
cells as (
    select run, lower(trim(name[8:])) as folded, max(try_cast(value as double)) as amount
    from stored.sheet_cells
    where starts_with(name, 'amount:')
    group by all
),
listed as (
    select
        m.batch, m.run, m.target,
        min(t.position) as position,
        any_value(t.internal_standard) as internal_standard,
        sum(coalesce(c.amount, r.amount)) as summed_amount  -- a group holds the sum of its members
    from measured as m
    join stored.target_lists as t on t.batch = m.batch and t.target = m.target
    join stored.runs as r on r.run = m.run
    left join cells as c on c.run = m.run and c.folded = lower(t.name)
    group by all
),
internal as (
    select distinct batch, internal_standard from stored.target_lists
)
select
    m.*, l.position, l.internal_standard,
    i.batch is not null as is_internal,
    r.role, r.sequence, r.acquired_at, r.ingest_order, r.unit,
    coalesce(r.dilution, 1) as dilution,
    if(is_internal, null, coalesce(c.amount, l.summed_amount)) as known_amount,
    if(b.standards is null, r.sequence, '--standards') as calibration,
    if(b.standards is null, r.role = 'standard', list_contains(b.standards, m.run)) as is_standard,
    b.curve as curve_asked, b.weighting as weighting_asked, b.settings
from measured as m
join listed as l on l.batch = m.batch and l.run = m.run and l.target = m.target
join stored.runs as r on r.run = m.run
join stored.quantify_batches as b on b.batch = m.batch
left join cells as c on c.run = m.run and c.folded = lower(m.target)
left join internal as i on i.batch = m.batch and i.internal_standard = m.target;
