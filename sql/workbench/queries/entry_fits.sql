-- An entry in each of some members: a row for each part that a person merged into it. Unmeasured ones have no area.
select
    h.run, e.rt_s as aligned_rt_s, e.mz, e.intensity,
    m.state, m.area, m.rt_s, m.fwhm_s::double as fwhm_s, m.asymmetry, m.tail, d.changed
from stored.history_runs as h
join entry_models as e on e.history = h.history
left join stored.measurements as m on m.history = h.history and m.run = h.run and m.entry = e.entry
left join (from stored.decided_peaks where reshaped) as d on d.run = m.run and d.component = m.component
where h.history = $history and list_contains($run_names, h.run) and e.shown_as = $entry and not e.superseded
order by list_sum(e.intensity) desc;
