-- The rows of `history_entries` for one history (for all, given null), without the work for the others.
create macro described_entries(of_history) as table
with scales as materialized (
    from member_scales(of_history, null)
)
select
    history, entry, named.name, e.n, e.rt_s, e.ri, e.ri_sd, e.ri_scale,
    e.rel_conc, 100 * e.rel_conc_sd / e.rel_conc as rel_conc_rsd,
    base_peak(s.mean_mz, s.mean_intensity) as base_mz, s.mean_mz as mz, s.mean_intensity as intensity
from entry_statistics(of_history, 'scales') as e
join stored.history_sums as s using (history, entry)
left join entry_names as named using (history, entry);
