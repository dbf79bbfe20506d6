-- One row per measured target in a run, with its status once its time is compared with that in the standards. The
-- shift of the run's firm matches is allowed for. What is known to be in a vial needs no further proof.
create macro timed_signals(only_batch, only_runs) as table
with marked as (
    select
        *,
        status = 'DETECTED' and not list_contains(flags, 'tentative') as firm,
        is_internal or is_surrogate as added,
        added or (role != 'sample' or is_standard) and coalesce(known_amount, 0) > 0 as expected,
        status in ('DETECTED', 'REVIEW') and is_standard and expected as shown,
        shown and (firm or not bool_or(shown and firm) over (partition by batch, calibration, target)) as guides
    from known_signals(only_batch, only_runs)
),
guided as (
    select
        *,
        min(rt_s) filter (guides) over alike as earliest_s,
        max(rt_s) filter (guides) over alike as latest_s,
        max(fwhm_s) filter (guides) over alike as standard_fwhm_s,
        min(signal) filter (guides) over alike as least_signal,
        max(signal) filter (guides) over alike as largest_signal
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
placed as (
    select
        *,
        if(shift_s is null, earliest_s, shift_s + min(rt_s - coalesce(shift_s, 0)) filter (guides) over alike) as from_s,
        if(shift_s is null, latest_s, shift_s + max(rt_s - coalesce(shift_s, 0)) filter (guides) over alike) as to_s,
        coalesce(limits.shift_s, 0.6 * standard_fwhm_s + abs(shift_s) / 2, standard_fwhm_s) as allowed_s
    from shifted
    window alike as (partition by batch, calibration, target)
),
judged as (
    select
        *,
        coalesce(rt_s not between from_s - allowed_s and to_s + allowed_s, false) as astray,
        coalesce(fwhm_s > limits.width_fold * standard_fwhm_s, false) as wide,
        format('at {:.3f} min, but the standards put it at {:.3f} min', rt_s / 60, (from_s + to_s) / 120) as elsewhere,
        case
            when status not in ('DETECTED', 'REVIEW') then status
            when added or (expected and (is_standard or not astray)) then 'DETECTED'
            when astray and not firm then 'WRONG_TIME'
            when astray and not (wide and signal > largest_signal) then 'REVIEW'  -- overload moves a peak
            when not firm and signal < least_signal / 2 then 'REVIEW'  -- a matrix is full of such small peaks
            else status
        end as timed_status
    from placed
)
select
    * exclude (
        firm, added, shown, guides, standard_fwhm_s, least_signal, largest_signal, shift_s, from_s, to_s, allowed_s, astray, wide,
        elsewhere, timed_status
    ) replace (
        timed_status as status,
        case
            when timed_status = 'WRONG_TIME' then format('a tentative match ({}) is {}', reason, elsewhere)
            when timed_status = 'REVIEW' and astray then format('{}; the peak is {}', reason, elsewhere)
            else reason
        end as reason,
        flags || raised_flags([if(astray, 'shifted', null), if(wide, 'wide', null)]) as flags
    )
from judged;
