-- One row per measured target in a run: whether it counts as detected, and its response.
-- A tentative match counts only at its standards' time, once the shift of the run's firm matches is allowed for.
-- What is known to be there is exempt.
create macro target_responses(only_batch) as table
with marked as (
    select
        *,
        status = 'DETECTED' and not list_contains(flags, 'tentative') as firm,
        status = 'DETECTED' and is_standard and (is_internal or coalesce(known_amount, 0) > 0) as expected,
        expected and (firm or not bool_or(expected and firm) over (partition by batch, calibration, target)) as guides
    from known_signals(only_batch)
),
guided as (
    select
        *,
        min(rt_s) filter (guides) over alike as earliest_s,
        max(rt_s) filter (guides) over alike as latest_s,
        max(fwhm_s) filter (guides) over alike as standard_fwhm_s,
        avg(signal) filter (expected) over alike as standard_signal
    from marked
    window alike as (partition by batch, calibration, target)
),
shifted as (
    select
        *,
        median(rt_s - (earliest_s + latest_s) / 2) filter (firm) over (
            partition by batch, run rows between unbounded preceding and unbounded following exclude current row
        ) as shift_s
    from guided
),
judged as (
    select
        *,
        if(shift_s is null, earliest_s, shift_s + min(rt_s - coalesce(shift_s, 0)) filter (guides) over alike) as from_s,
        if(shift_s is null, latest_s, shift_s + max(rt_s - coalesce(shift_s, 0)) filter (guides) over alike) as to_s,
        coalesce(0.6 * standard_fwhm_s + abs(shift_s) / 2, standard_fwhm_s) as allowed_s,
        coalesce(rt_s not between from_s - allowed_s and to_s + allowed_s, false) as astray,
        firm or expected or is_internal as exempt,
        status = 'DETECTED' and astray and not exempt as off_time,
        status = 'DETECTED' and not off_time as detected
    from shifted
    window alike as (partition by batch, calibration, target)
),
decided as materialized (
    select
        * replace (
            if(off_time, 'WRONG_TIME', status) as status,
            if(
                off_time,
                format(
                    'a tentative match ({}) is at {:.3f} min, but the standards put it at {:.3f} min',
                    reason, rt_s / 60, (from_s + to_s) / 120
                ),
                reason
            ) as reason,
            if(detected, rt_s, null) as rt_s,
            if(detected, signal, null) as signal,
            if(detected, fwhm_s, null) as fwhm_s,
            if(detected, ions, null) as ions,
            if(detected, snr, null) as snr,
            if(off_time, [], interfered_mz) as interfered_mz,
            if(off_time, [], flags) as flags
        )
    from judged
)
select
    t.*,
    if(t.internal_standard is null, if(t.is_internal, null, t.signal), t.signal / i.signal) as response,
    t.internal_standard is not null and not i.detected as lacks_internal,
    coalesce(list_has_any(i.flags, ['saturated', 'cut', 'ambiguous']), false) as doubtful_internal,
    100 * i.signal / i.standard_signal as recovery_percent,
    t.is_standard and t.known_amount > 0 and response is not null as usable,
    usable and not list_contains(t.flags, 'saturated') as sound,
    usable and (sound or not bool_or(sound) over (partition by t.batch, t.calibration, t.target)) as used
from decided as t
left join decided as i on i.batch = t.batch and i.run = t.run and i.target = t.internal_standard;
