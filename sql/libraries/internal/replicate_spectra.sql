-- One row per spectrum that can serve GETID, in percent of its base peak: a library's, grouped by name since isomers
-- may share an InChIKey's skeleton, or the members of a history's named entries.
create view replicate_spectra as
with spectra as (
    select false as is_history, library as collection, folded_name(name) as replicate_of, name, source, rt_s, rrt, mz, intensity
    from stored.library_spectra
    union all
    select true, a.history, a.entry::varchar, n.name, a.run, c.rt_s, null, c.mz, c.intensity
    from shown_assignments as a
    join entry_names as n using (history, entry)
    join decided_components as c using (run, component)
)
select * exclude (intensity, base), list_transform(intensity, lambda i: 100 * i::double / base) as percent
from (select *, list_max(intensity) as base from spectra)
where len(mz) > 0;
