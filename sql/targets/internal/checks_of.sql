-- The rows of qc_results. The arguments name relations with the rows of flagged_amounts and fitted_curves.
create macro checks_of(amounts, curves) as table
with relied_on as (
    select r.sequence, c.*
    from query_table(curves) as c
    join (select distinct sequence, batch, calibration, target from query_table(amounts)) as r
        on r.batch = c.batch and r.calibration = c.calibration and r.target = c.target
),
of_curves as (
    select sequence, target, position, unnest(
        list_transform(points, lambda p: {
            kind: 'standard', run: p.run, value: coalesce(p.by_others, p.error_percent),
            low: -p.limit_percent, high: p.limit_percent, passed: p.passed,
            finding: case
                when p.exclusion is not null then format('excluded by decision {}', p.exclusion)
                when p.response is null then format('the level {:.4g} has no response', p.known_amount)
                when p.by_others is not null and not p.passed then format(
                    'the other standards read the level {:.4g} as {:.3g}',
                    p.known_amount, p.known_amount * (1 + p.by_others / 100)
                )
                else format('the level {:.4g} reads {:.4g}', p.known_amount, p.known_amount * (1 + coalesce(p.by_others, p.error_percent) / 100))
            end
        }) || list_filter([
            check_row('rse', null, rse_percent, null, limits.rse, rse_passed, format('the RSE is {:.1f}%', rse_percent)),
            check_row('loq', null, loq, null, highest, loq_passed, format(
                'the limit of quantitation is {:.3g}, and the highest level {:.4g}', loq, highest
            )),
            check_row('levels', null, levels, limits.levels, null, levels_passed, format('the curve has {} levels', levels)),
            check_row('units', null, null, null, null, if(mixed_units, false, null), 'the standards have different units')
        ], lambda made: made.passed is not null),
        recursive := true
    )
    from relied_on
),
of_runs as (
    select sequence, target, position, unnest(list_filter([
        if(is_check, check_row(
            'check', run, error_percent, -limits.check_error, limits.check_error, check_passed,
            coalesce(
                format('the check of {:.4g} reads {:.4g}', known_amount, amount),
                if(detected, 'the check has no amount', 'the check is not detected')
            )
        ), null),
        if(is_blank, check_row(
            'blank', run, amount, null, blank_limit, blank_passed,
            case
                when detected then coalesce(format('the blank holds {:.3g}', amount), 'found in a blank')
                else if(status = 'REVIEW', 'a doubtful peak', 'not detected')
            end
        ), null),
        if(is_internal or is_surrogate, check_row(
            if(is_internal, 'internal standard', 'surrogate'), run, recovery_percent, recovery_low, recovery_high,
            recovery_passed, if(detected, coalesce(format('recovery {:.0f}%', recovery_percent), 'found'), 'not found')
        ), null),
        if(is_spike, check_row(
            'spike', run, spike_percent, limits.spike_low, limits.spike_high, spike_passed,
            coalesce(format('{:.0f}% of the spike of {:.4g} is recovered', spike_percent, known_amount), 'no recovery')
                || coalesce(' from ' || parent, '')
        ), null),
        if(twin is not null, check_row(
            'duplicate', run, twin_rpd, null, limits.rpd, twin_passed,
            coalesce(format('RPD {:.1f}% against {}', twin_rpd, twin), format('not detected in both it and {}', twin))
        ), null)
    ], lambda made: made is not null), recursive := true)
    from query_table(amounts)
)
-- Batches that share their standards share their checks.
select sequence, kind, run, target, value, low, high, passed, finding
from (from of_curves union all by name from of_runs) as c
left join (select run, acquired_at, ingest_order from stored.runs) using (run)
group by sequence, kind, run, target, value, low, high, passed, finding
order by
    sequence,
    list_position(
        ['standard', 'rse', 'loq', 'levels', 'units', 'check', 'blank', 'internal standard', 'surrogate', 'spike'], kind
    ),
    min(position), min(acquired_at), min(ingest_order);
