-- One row per measured target in a run, with what the sample sheet and the method say of it.
-- Here and in the steps that follow, a null `only_batch` means every batch that holds a latest result. `only_runs`
-- spares the work on other samples: rows are then complete only for these runs, and only these are `wanted`.
create macro known_signals(only_batch, only_runs) as table
with targets_listed as materialized (
    select
        batch, target,
        min(position) as position,
        any_value(internal_standard) as internal_standard,
        any_value(surrogate) as surrogate,
        coalesce(any_value(role) = 'surrogate', false) as is_surrogate,
        coalesce(any_value(role) = 'internal standard', false)
            or list_contains(list(any_value(internal_standard)) over (partition by batch), target) as is_internal,
        any_value(folded_name(target)) as folded,
        list(folded_name(name)) as members
    from stored.target_lists
    where batch = only_batch or (only_batch is null and batch in (select batch from latest_signals))
    group by batch, target
),
injections as materialized (
    select *, wanted or named_standard or is_parent or role != 'sample' as needed
    from (
        select
            run, method, role, sequence, sample_name, acquired_at, ingest_order, amount, unit, dilution,
            only_runs is null or list_contains(only_runs::varchar[], run) as wanted,
            run in (select unnest(standards) from stored.quantify_batches) as named_standard,
            run in (select parent from run_parents where parent is not null) as is_parent
        from stored.runs
    )
    qualify bool_or(wanted or named_standard) over (partition by sequence)
),
sheet_amounts as (
    select run, map(list(folded), list(amount)) as by_target
    from (
        select run, folded_name(name[8:]) as folded, max(try_cast(value as double)) as amount
        from stored.sheet_cells
        where starts_with(name, 'amount:')
        group by all
    )
    where folded is not null
    group by run
)
select
    m.* exclude (elution_rt_s, elution),
    t.position, t.internal_standard, t.surrogate, t.is_internal, t.is_surrogate,
    r.wanted, r.method, r.role, r.sequence, r.sample_name, r.acquired_at, r.ingest_order, r.unit,
    coalesce(r.dilution, 1) as dilution,
    -- A group holds the sum of its members. The sheet's one amount for all targets is not a surrogate's.
    if(t.is_internal, null, coalesce(
        c.by_target[t.folded],
        list_sum(list_transform(
            t.members, lambda member: coalesce(c.by_target[member], if(t.is_surrogate, null, r.amount))
        ))
    )) as known_amount,
    if(b.standards is null, r.sequence, '--standards') as calibration,
    if(b.standards is null, r.role = 'standard', list_contains(b.standards, m.run)) as is_standard,
    b.curve as curve_asked, b.weighting as weighting_asked, l.limits
from stored.target_signals as m
join targets_listed as t on t.batch = m.batch and t.target = m.target
join injections as r on r.run = m.run and (r.needed or t.is_internal or t.is_surrogate)
join stored.quantify_batches as b on b.batch = m.batch
join target_limits as l on l.method = r.method and l.target = m.target
left join sheet_amounts as c on c.run = m.run;
