-- One row per measured target in a run, with its amount, its recovery if it was added, and its verdict as a check or
-- a blank. The arguments name relations with the rows of target_responses and fitted_curves.
create macro amounts_read(responses, curves) as table
with read_off as (
    select
        t.*, c.lowest, c.highest, c.lod, c.loq,
        c.curve is not null as has_curve,
        if(has_curve, c.flags, []) as curve_flags,
        if(c.mixed_units, null, curve_amount(t.response, c.coefficients)) as injected,
        injected * t.dilution as amount,
        if(c.mixed_units, null, curve_amount(t.computed_response, c.computed_coefficients)) * t.dilution
            as computed_amount,
        coalesce(c.unit, t.unit) as amount_unit,
        coalesce(plain_unit(c.unit) != plain_unit(t.unit), false) as unit_differs,
        epoch(greatest(t.acquired_at - c.first_at, c.last_at - t.acquired_at)) > 86400 * t.limits.age_days
            as far_from_standards,
        coalesce(t.limits.blank_amount, c.standards_lod * t.dilution) as blank_limit,
        t.status not in ('NOT_ACQUIRED', 'NO_RI') as sought,
        t.is_standard and t.exclusion is null as calibrates
    from query_table(responses) as t
    left join query_table(curves) as c on c.batch = t.batch and c.calibration = t.calibration and c.target = t.target
),
compared as (
    select
        *,
        max(response) filter (role = 'blank') over in_sequence as blank_response,
        not bool_or(detected) filter (calibrates and known_amount > 0 and sought) over calibrated as missed_in_standards,
        coalesce(avg(signal) filter (calibrates and detected) over calibrated, median(signal) over in_sequence)
            as usual_signal,
        -- A surrogate of unknown amount is compared with the standards if they all hold the same, else with the rest.
        median(response) filter (calibrates and is_surrogate) over calibrated as standard_response,
        coalesce(mad(response) filter (calibrates and is_surrogate) over calibrated < standard_response / 5, false)
            as standards_alike,
        median(response * dilution) filter (is_surrogate and not is_standard) over in_sequence as usual_response
    from read_off
    window in_sequence as (partition by batch, sequence, target), calibrated as (partition by batch, calibration, target)
)
select
    * exclude (usual_signal, standard_response, standards_alike, usual_response),
    if(unit_differs, null, 100 * (amount / nullif(known_amount, 0) - 1)) as error_percent,
    case
        when is_internal then 100 * signal / usual_signal
        when not is_surrogate then null
        when is_standard then if(standards_alike, 100 * response / standard_response, null)
        when not detected then 0
        else coalesce(
            100 + error_percent, 100 * response * dilution / if(standards_alike, standard_response, usual_response)
        )
    end as recovery_percent,
    if(is_internal, limits.internal_low, limits.surrogate_low) as recovery_low,
    if(is_internal, limits.internal_high, limits.surrogate_high) as recovery_high,
    case
        when exclusion is not null then null
        when is_internal and not detected then false
        else recovery_percent between recovery_low and recovery_high
    end as recovery_passed,
    role = 'qc' and known_amount is not null and not is_surrogate as is_check,
    case
        when not is_check then null
        when known_amount = 0 then not detected or coalesce(amount < blank_limit, false)
        when response is null then false
        else abs(error_percent) <= limits.check_error
    end as check_passed,
    role = 'blank' and not is_internal and not is_surrogate as is_blank,
    case
        when not is_blank or not sought then null
        when status = 'REVIEW' and verdict.review is distinct from 'dismissed' then nullif(computed_amount <= blank_limit, false)
        else not detected or coalesce(amount <= blank_limit, false)
    end as blank_passed
from compared;
