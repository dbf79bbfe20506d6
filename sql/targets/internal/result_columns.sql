-- The columns of the view `quantify`. `amounts` names a relation with the rows of target_amounts.
create macro result_columns(amounts) as table
select
    a.run, a.target, a.detected, a.status, a.rt_s, a.signal, a.response, a.amount, a.unit, a.flags, a.interfered_mz,
    a.reason, a.ions, a.snr, a.fwhm_s, a.role, a.known_amount, a.dilution, a.internal_standard, a.calibration, a.batch,
    b.settings, a.sample_name, a.sequence, a.lod * a.dilution as lod, a.loq * a.dilution as loq, a.changed, a.decision,
    a.computed_status, a.computed_signal, a.computed_amount, a.review, a.reviewed_by, a.review_why
from query_table(amounts) as a
join stored.quantify_batches as b on b.batch = a.batch
order by a.acquired_at, a.ingest_order, a.batch, a.position;
