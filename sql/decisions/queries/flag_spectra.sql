-- The spectrum of each flag: its peak's, else its entry's.
select f.component, f.entry, c.fwhm_s, coalesce(c.mz, e.mz) as mz, coalesce(c.intensity, e.intensity) as intensity
from flagged as f
left join (from decided_components where run = $run) as c on c.component = f.component
left join (from history_entries where history = $history) as e on e.entry = f.entry and f.component is null;
