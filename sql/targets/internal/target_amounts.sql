-- One row per measured target in a run, with its amount and every flag.
create macro target_amounts(only_batch) as table
with measured as materialized (
    from target_responses(only_batch)
),
read_off as (
    select
        t.*, c.lowest, c.highest, c.lod, c.loq,
        c.batch is not null as has_curve,
        coalesce(c.flags, []) as curve_flags,
        if(
            list_contains(curve_flags, 'mixed_units'),
            null,
            curve_amount(t.response, c.intercept, c.slope, c.curvature, c.lowest)
        ) as injected,
        coalesce(c.unit, t.unit) as amount_unit,
        plain_unit(c.unit) != plain_unit(t.unit) as unit_differs,
        greatest(t.acquired_at - c.first_at, c.last_at - t.acquired_at) > interval 30 days as far_from_standards,
        max(t.response) filter (t.role = 'blank') over (partition by t.batch, t.sequence, t.target) as blank_response,
        not bool_or(t.detected) filter (t.is_standard and t.known_amount > 0 and t.status not in ('NOT_ACQUIRED', 'NO_RI'))
            over (partition by t.batch, t.calibration, t.target) as missed_in_standards
    from measured as t
    left join fitted_curves('measured') as c
        on c.batch = t.batch and c.calibration = t.calibration and c.target = t.target
)
select
    * replace (
        flags || if(response is null, [], curve_flags) || list_filter([
            if(detected and astray, 'shifted', null),
            if(fwhm_s > 1.4 * standard_fwhm_s, 'wide', null),
            if(missed_in_standards, 'not_in_standards', null),
            if(lacks_internal, 'no_internal_standard', null),
            if(detected and doubtful_internal, 'doubtful_internal_standard', null),
            if(recovery_percent not between 50 and 200, 'recovery', null),
            if(response is not null and not has_curve and not is_internal, 'no_curve', null),
            if(injected < lowest * (1 - 1e-9), 'below_range', null),
            if(injected > highest * (1 + 1e-9), 'above_range', null),
            case when injected < lod then 'below_lod' when injected < loq then 'below_loq' end,
            if(role = 'sample' and blank_response >= response / 10, 'in_blanks', null),
            if(injected is not null and unit_differs, 'unit_differs', null),
            if(injected is not null and far_from_standards, 'old_standards', null)
        ], lambda flag: flag is not null) as flags,
        if(injected is null, null, amount_unit) as unit
    ),
    injected * dilution as amount
from read_off;
