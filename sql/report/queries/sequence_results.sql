-- One row: a sequence's latest results, their curves and their checks, each as a list. They share one calibration.
with responses_found as materialized (
    from target_responses(null, $runs::varchar[])
),
curves_found as materialized (
    from fitted_curves('responses_found')
),
results as materialized (
    from flagged_amounts('responses_found', 'curves_found') as a
    semi join latest_signals as l on l.batch = a.batch and l.run = a.run and l.target = a.target
),
shown as (
    select
        r.run, r.target, r.status, r.detected, r.rt_s, r.signal, r.response, r.injected, r.amount, r.unit, r.flags,
        r.interfered_mz, r.reason, r.ions, r.snr, r.role, r.sample_name, r.known_amount, r.dilution, r.batch,
        r.calibration, r.is_internal, r.is_surrogate, r.lod * r.dilution as lod, r.loq * r.dilution as loq,
        r.changed, r.decision, r.computed_status, r.computed_signal, r.computed_amount,
        r.review, r.reviewed_by, r.review_why, r.parent, r.acquired_at, r.ingest_order,
        min(r.position) over (partition by r.target) as position,
        e.start_s, e.end_s, e.elution_rt_s, e.elution
    from results as r
    join target_elutions as e on e.batch = r.batch and e.run = r.run and e.target = r.target
),
used_curves as (
    select c.* exclude (limits)
    from curves_found as c
    semi join results as r on r.batch = c.batch and r.calibration = c.calibration and r.target = c.target
    where c.curve is not null
)
select
    (select list(s order by position, target, acquired_at nulls last, ingest_order) from shown as s) as results,
    (select coalesce(list(c order by position, batch), []) from used_curves as c) as curves,
    (select coalesce(list(k), []) from checks_of('results', 'curves_found') as k) as checks;
