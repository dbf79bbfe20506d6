-- The rows of `history_study` for `measured`, a CTE of `study_cells`, and `design`, one of `study_design`.
create macro study_tests(of_history, measured, design) as table
with layout as (
    select list(level order by level_number) as levels, any_value(span) as span
    from (select distinct level, level_number, span from query_table(design))
),
tests as materialized (
    select
        entry as line, fit,
        f_tail(fit.f_ratio, fit.model_df, fit.error_df) as p_value,
        t_quantile(1 - 0.025 / fit.comparisons, fit.log_fold_df) * fit.log_fold_se as margin
    from study_fits(measured, design)
)
select
    e.entry, e.name, e.rt_s, e.ri, e.base_mz, coalesce(t.fit.n, 0) as n, coalesce(t.fit.detected, 0) as detected,
    if(span is not null and t.p_value is not null, levels[-1], levels[t.fit.level + 1]) as level,
    if(span is not null and t.p_value is not null, levels[1], levels[t.fit.reference + 1]) as reference,
    exp(t.fit.log_reference) as reference_rel_conc,
    exp(t.fit.log_fold) as fold,
    if(t.fit.bound >= 0, exp(t.fit.log_fold - t.margin), null) as fold_low,
    if(t.fit.bound <= 0, exp(t.fit.log_fold + t.margin), null) as fold_high,
    case t.fit.bound when 1 then 'at least' when -1 then 'at most' end as bound,
    t.fit.log_fold / ln(2) / span as log2_slope,
    t.fit.log_fold / t.fit.sd as effect_size,
    t.p_value, q.q_value,
    if(t.line is null, 'acquired in too few runs', t.fit.note) as note
from entry_labels(of_history, measured) as e
left join tests as t on t.line = e.entry
left join q_values('tests') as q on q.line = e.entry
cross join layout
order by t.p_value nulls last, e.rt_s, e.entry;
