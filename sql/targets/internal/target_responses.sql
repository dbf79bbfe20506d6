-- One row per measured target in a run, with people's decisions laid over it, and its response. The columns called
-- computed_* are as they would be without any decision.
create macro target_responses(only_batch, only_runs) as table
with ruled as materialized (
    from target_decisions
),
laid_over as (
    select
        t.*, v.verdict, d.decision, d.what as changed,
        {rt_s: h.rt_s, signal: h.signal, fwhm_s: h.fwhm_s, ions: h.ions} as hand,
        coalesce(d.action = 'absent' or h.signal is not null, false) as by_hand,
        coalesce(t.status = 'REVIEW' and v.verdict.review = 'confirmed' and nearly_same(v.verdict.signal, t.signal), false)
            and not by_hand as accepted,
        case
            when by_hand then if(d.action = 'absent', 'ABSENT', 'DETECTED')
            when accepted then 'DETECTED'
            else t.status
        end as final_status,
        not by_hand and t.status in ('DETECTED', 'REVIEW') as measured,
        format('{} {}{}', d.made_by, d.what, coalesce(': ' || d.why, '')) as grounds,
        if(t.is_standard, coalesce(one.decision, every.decision), null) as exclusion
    from timed_signals(only_batch, only_runs) as t
    left join ruled as d on d.run = t.run and d.target = t.target and d.action != 'exclude'
    left join stored.hand_signals as h on h.batch = t.batch and h.decision = d.decision
    left join ruled as one on one.run = t.run and one.target = t.target and one.action = 'exclude'
    left join ruled as every on every.run = t.run and every.target is null
    left join result_reviews as v on v.run = t.run and v.target = t.target
),
decided as materialized (
    select
        * exclude (hand, final_status, measured, grounds) replace (
            final_status as status,
            if(by_hand, grounds, reason) as reason,
            if(measured, rt_s, hand.rt_s) as rt_s,
            if(measured, signal, hand.signal) as signal,
            if(measured, fwhm_s, hand.fwhm_s) as fwhm_s,
            if(measured, ions, hand.ions) as ions,
            if(measured, snr, null) as snr,
            if(by_hand or status = 'WRONG_TIME', [], interfered_mz) as interfered_mz,
            case when by_hand then ['by_hand'] when status = 'WRONG_TIME' then [] else flags end as flags,
            case when by_hand then changed when accepted then 'confirmed a doubtful peak' end as changed,
            case when by_hand then decision when accepted then verdict.decision end as decision
        ),
        final_status = 'DETECTED' as detected,
        status as computed_status,
        if(status in ('DETECTED', 'REVIEW'), signal, null) as computed_signal,
        list_contains(flags, 'saturated') as computed_saturated
    from laid_over
)
select
    t.*,
    if(t.internal_standard is null, 1, if(i.detected, i.signal, null)) as divisor,
    if(t.detected and not t.is_internal, t.signal / divisor, null) as response,
    if(t.is_internal, null, t.computed_signal / if(t.internal_standard is null, 1, i.computed_signal))
        as computed_response,
    coalesce(list_has_any(i.flags, ['saturated', 'cut', 'ambiguous']), false) as doubtful_internal,
    coalesce(i.by_hand, false) as internal_by_hand
from decided as t
left join decided as i on i.batch = t.batch and i.run = t.run and i.target = t.internal_standard;
