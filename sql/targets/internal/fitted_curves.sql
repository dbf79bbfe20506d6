-- One row per batch, calibration and target that has standards: its curve, if any is usable, with its limits, its
-- verdict and its `points`. `responses` names a relation with the rows of target_responses.
create macro fitted_curves(responses) as table
with given as materialized (
    select
        batch, calibration, target, position, run, sequence, ingest_order, curve_asked, weighting_asked, unit,
        acquired_at, snr, status, limits, exclusion, is_surrogate, computed_response,
        by_hand or internal_by_hand or exclusion is not null as touched,
        known_amount / dilution as x,
        response as y,
        x > 0 and exclusion is null as counts,
        counts and y is not null as usable,
        usable and not list_contains(flags, 'saturated') as sound,
        usable and (sound or not bool_or(sound) over alike) as used,
        x > 0 and computed_response is not null as computed_usable,
        computed_usable and (not computed_saturated or bool_and(computed_saturated) filter (computed_usable) over alike)
            as computed_used
    from query_table(responses)
    where is_standard and known_amount is not null
    window alike as (partition by batch, calibration, target)
),
gathered as (
    select
        batch, calibration, target,
        any_value(position) as position,
        any_value(is_surrogate) as is_surrogate,
        any_value(curve_asked) as curve_asked,
        any_value(weighting_asked) as weighting_asked,
        arg_min(limits, ingest_order) as limits,
        bool_or(touched) as touched,
        min(x) filter (used) as lowest,
        max(x) filter (used) as highest,
        count(*) filter (used) as n,
        count(distinct x::float) filter (used) as levels,
        max(unit) filter (counts) as unit,
        count(distinct plain_unit(unit)) filter (counts) > 1 as mixed_units,
        min(acquired_at) filter (used) as first_at,
        max(acquired_at) filter (used) as last_at,
        arg_min(y / snr, x) filter (used) as noise_response,
        list(x) filter (counts and status not in ('DETECTED', 'NOT_ACQUIRED', 'NO_RI')) as missed,
        list(distinct sequence) as sequences,
        list(run order by ingest_order) filter (used) as fitted_runs,
        list({x: x, y: y} order by ingest_order) filter (used) as fitted_to,
        list({x: x, y: computed_response} order by ingest_order) filter (computed_used) as computed_from
    from given
    group by batch, calibration, target
),
-- A standard of no amount is made like the others, so it says more than a blank of what they all hold.
zeros as (
    select
        c.batch, c.calibration, c.target,
        coalesce(
            median(coalesce(b.computed_response, 0)) filter (b.is_standard), median(coalesce(b.computed_response, 0))
        ) as zero_response
    from gathered as c
    join query_table(responses) as b on b.batch = c.batch and b.calibration = c.calibration and b.target = c.target
    where if(b.is_standard, b.known_amount = 0, b.role = 'blank' and list_contains(c.sequences, b.sequence))
        and b.divisor is not null and b.computed_status in ('DETECTED', 'REVIEW', 'ABSENT', 'TRACE')
    group by all
),
fitted as materialized (
    select
        *,
        [limits.standard_error, limits.lowest_error] as errors,
        coalesce(zero_response, 'infinity') as blank,
        calibration_curve(fitted_to, errors, curve_asked, weighting_asked, blank) as fit,
        calibration_curve(if(touched, computed_from, null), errors, curve_asked, weighting_asked, blank) as computed_fit
    from gathered
    left join zeros using (batch, calibration, target)
),
-- What most blanks hold is background, above which a sample must stand. What few hold is carry-over.
backgrounds as (
    select batch, calibration, target, median(found) as blank_level, 1.4826 * mad(found) as blank_sd
    from (
        select c.batch, c.calibration, c.target, curve_amount(b.response, c.fit.coefficients) as found
        from fitted as c
        join query_table(responses) as b on b.batch = c.batch and b.calibration = c.calibration and b.target = c.target
        where b.role = 'blank' and not b.is_surrogate and list_contains(c.sequences, b.sequence)
    )
    group by all
    having 2 * count(found) > count(*)
),
read_back as (
    select
        g.batch, g.calibration, g.target, g.run, g.ingest_order, g.x as known_amount, g.y as response, g.exclusion,
        coalesce(g.used, false) as used,
        if(c.mixed_units, null, curve_amount(g.y, c.fit.coefficients)) as amount,
        100 * (amount / nullif(g.x, 0) - 1) as error_percent,
        c.fit.error_by_others_percent[list_position(c.fitted_runs, g.run)] as by_others,
        if(g.x::float <= c.lowest::float, c.limits.lowest_error, c.limits.standard_error) as limit_percent,
        case
            when g.used then abs(coalesce(by_others, error_percent)) <= limit_percent
            -- One that is too weak to show gives the limit of detection, and a saturated one ends the range.
            when g.counts and g.y is null and g.x >= coalesce(c.lowest, 0) then false
        end as passed
    from given as g
    join fitted as c on c.batch = g.batch and c.calibration = g.calibration and c.target = g.target
),
tested as (
    select
        batch, calibration, target,
        coalesce(bool_and(passed), true) as standards_passed,
        list(
            struct_pack(run, known_amount, response, amount, error_percent, used, passed, by_others, limit_percent, exclusion)
            order by known_amount, ingest_order
        ) as points
    from read_back
    group by all
),
limited as (
    select
        c.*, t.standards_passed, t.points,
        curve_amount(0, c.fit.coefficients) as zero_amount,  -- above 0 where the least amounts give no response
        greatest(c.fit.lowest_sd, 3 / 3.3 * c.noise_response / c.fit.lowest_slope) as sd,
        greatest(zero_amount + 3.3 * sd, list_max(list_filter(c.missed, lambda m: m < c.lowest)), c.limits.lod)
            as standards_lod,
        greatest(standards_lod, b.blank_level + 3.3 * greatest(sd, b.blank_sd)) as lod,
        greatest(lod, zero_amount + 10 * sd, b.blank_level + 10 * greatest(sd, b.blank_sd), c.limits.loq) as loq
    from fitted as c
    join tested as t on t.batch = c.batch and t.calibration = c.calibration and t.target = c.target
    left join backgrounds as b on b.batch = c.batch and b.calibration = c.calibration and b.target = c.target
)
select
    batch, calibration, target, fit.curve, fit.weighting,
    fit.coefficients[1] as intercept, fit.coefficients[2] as slope, fit.coefficients[3] as curvature,
    n, levels, lowest, highest, unit, fit.rse_percent, fit.r_squared, lod, loq,
    fit.rse_percent <= limits.rse as rse_passed,
    if(is_surrogate, null, loq <= highest) as loq_passed,
    if(is_surrogate, null, levels >= limits.levels) as levels_passed,
    raised_flags([
        if(not is_surrogate and (levels < greatest(limits.levels, 3) or levels <= fit.terms), 'few_levels', null),
        if(not is_surrogate and curve_asked not in ('auto', fit.curve), 'other_curve', null),
        if(not rse_passed, 'poor_fit', null),
        if(not standards_passed, 'standard_failed', null),
        if(not loq_passed, 'loq_above_range', null),
        if(mixed_units, 'mixed_units', null),
        if(touched, 'curve_changed', null)
    ]) as flags,
    list_bool_and([standards_passed, rse_passed, loq_passed, levels_passed, not mixed_units]) as passed,
    position, points, limits, standards_lod, first_at, last_at, mixed_units, fit.coefficients,
    if(touched, computed_fit, fit).coefficients as computed_coefficients
from limited;
