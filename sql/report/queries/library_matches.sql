-- The automatic names of some runs' components and some histories' entries, each with the spectrum that gave it.
with given as materialized (
    select 'run' as kind, run as owner, component as number, name, library, spectrum, score, probability, settings
    from component_names
    where list_contains($run_names::varchar[], run)
    union all
    select 'history', history, entry, name, library, spectrum, score, probability, settings
    from history_entry_names
    where list_contains($history_names::varchar[], history)
)
select g.*, s.mz, s.intensity
from given as g
left join stored.library_spectra as s using (library, spectrum)
order by kind, owner, number;
