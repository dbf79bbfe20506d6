select a.entry, median(c.fwhm_s) as fwhm_s
from stored.history_assignments as a
join stored.components as c using (run, component)
where a.history = $history
group by a.entry;
