-- The rows of `history_entries` for one history (for all, given null), without the work for the others.
create macro described_entries(of_history) as table
with cells as materialized (from history_cells(of_history)),
scales as (from member_scales(of_history, 'cells')),
amounts as (select history as series, * from member_amounts('cells', 'scales'))
select
    s.history, s.entry, named.name, coalesce(e.n, 0) as n, coalesce(e.rt_s, s.aligned_rt_s) as rt_s,
    e.ri, e.ri_sd, e.ri_scale, e.rel_conc, 100 * e.rel_conc_sd / e.rel_conc as rel_conc_rsd,
    base_peak(s.mz, s.intensity) as base_mz, s.mz, s.intensity, s.fwhm_s,
    list_select(s.mz, list_grade_up(s.intensity, 'desc')[:4]) as main_mz,
    nullif(concat_ws(', ', if(s.split, 'split', null), if(s.merged, 'merged', null), given.changed), '') as changed
from shown_entries as s
left join entry_statistics('amounts') as e on e.series = s.history and e.entry = s.entry
left join entry_names as named on named.history = s.history and named.entry = s.entry
left join (select history, entry, 'named' as changed from stored.history_names) as given
    on given.history = s.history and given.entry = s.entry
where of_history is null or s.history = of_history;
