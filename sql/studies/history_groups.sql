-- One row per entry of a history and group of a column of `runs`: its usual amount there. The arguments and the model are
-- those of `history_study`.
--   entry: the entry's number
--   name: its name
--   rt_s: its time
--   ri: its retention index
--   base_mz: mass of its largest ion
--   level: the group
--   n: its runs that acquired the entry
--   detected: how many of those hold it
--   rel_conc: geometric mean, allowing for amounts under the limit; null if none was detected or the entry is not tested
--   rel_conc_low: its 95% confidence interval, from the spread within all groups
--   rel_conc_high: the upper end
create macro history_groups(history_name, by_column, among := null, correct_drift := false, batch_by := null) as table
with design as materialized (
    from study_design(history_name, by_column, null, null, true, among)
),
amounts as materialized (
    from study_cells(history_name, false, correct_drift, batch_by)
),
fits as materialized (
    select entry, fit, t_quantile(0.975, fit.error_df) as t
    from study_fits('amounts', 'design')
),
levels as (
    select distinct level, level_number + 1 as k from design
)
select
    e.entry, e.name, e.rt_s, e.ri, e.base_mz, g.level,
    coalesce(f.fit.sizes[k], 0) as n, coalesce(f.fit.detections[k], 0) as detected,
    exp(f.fit.means[k]) as rel_conc,
    exp(f.fit.means[k] - f.t * f.fit.mean_ses[k]) as rel_conc_low,
    exp(f.fit.means[k] + f.t * f.fit.mean_ses[k]) as rel_conc_high
from entry_labels(history_name, 'amounts') as e
cross join levels as g
left join fits as f on f.entry = e.entry
order by e.rt_s, e.entry, k;
