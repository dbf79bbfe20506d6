-- One row per target in a wanted run, with every verdict and flag. The arguments are those of amounts_read.
create macro flagged_amounts(responses, curves) as table
with amounts_found as materialized (
    from amounts_read(responses, curves)
),
pairs as materialized (
    from paired_amounts('amounts_found')
),
doubted as (
    select batch, target, concerned as run, list(distinct flag order by flag) as pair_flags
    from (
        select batch, target, unnest([run, parent]) as concerned, 'spike_failed' as flag from pairs where not spike_passed
        union all
        select batch, target, unnest([run, twin, parent]), 'duplicate_failed' from pairs where not twin_passed
    )
    group by all
),
lost as (
    select
        batch, run,
        list(target) filter (is_internal and detected) as internal_standards,
        list(target) filter (is_surrogate) as surrogates
    from amounts_found
    where not recovery_passed
    group by all
)
select
    a.* replace (
        a.flags || if(a.response is null, [], a.curve_flags) || raised_flags([
            if(a.missed_in_standards, 'not_in_standards', null),
            if(a.divisor is null, 'no_internal_standard', null),
            if(a.detected and a.doubtful_internal, 'doubtful_internal_standard', null),
            if(a.detected and a.internal_by_hand, 'internal_standard_by_hand', null),
            if(
                list_contains(l.internal_standards, a.internal_standard) or list_contains(l.surrogates, a.target) or (
                    not a.is_internal and not a.is_surrogate
                    and if(a.surrogate is null, len(l.surrogates) > 0, list_contains(l.surrogates, a.surrogate))
                ),
                'recovery',
                null
            )
        ]) || if(a.is_internal or a.is_surrogate, [], raised_flags([
            if(a.response is not null and not a.has_curve, 'no_curve', null),
            if(a.injected < a.lowest * (1 - 1e-9), 'below_range', null),
            if(a.injected > a.highest * (1 + 1e-9), 'above_range', null),
            case when a.injected < a.lod then 'below_lod' when a.injected < a.loq then 'below_loq' end,
            if(a.role in ('sample', 'duplicate') and a.blank_response >= a.response * a.limits.blank_share, 'in_blanks', null),
            if(a.injected is not null and a.unit_differs, 'unit_differs', null),
            if(a.injected is not null and a.far_from_standards, 'old_standards', null)
        ])) || coalesce(d.pair_flags, []) as flags,
        if(coalesce(a.amount, a.computed_amount) is null, null, a.amount_unit) as unit
    ),
    if(a.accepted, 'confirmed', result_review(a.verdict, a.status, a.signal, a.amount)) as review,
    a.verdict.made_by as reviewed_by,
    a.verdict.why as review_why,
    p.* exclude (batch, run, target)
from amounts_found as a
left join pairs as p on p.batch = a.batch and p.run = a.run and p.target = a.target
left join doubted as d on d.batch = a.batch and d.run = a.run and d.target = a.target
left join lost as l on l.batch = a.batch and l.run = a.run
where a.wanted;
