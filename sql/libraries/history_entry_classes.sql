-- One row per history entry: what its spectrum shows without a library. A history of SIM runs gives nulls.
--   history: the history's name
--   entry: the entry's number
--   compound_class: such as `alkylbenzene` or `siloxane or bleed`; null where no rule holds
--   description: the most that can be said in a few words, such as `C3-benzene` or `Cl2 compound, M+ 146`
--   molecular_ion: its likely nominal mass, of the lightest isotopes; null where none shows
--   chlorines: by the isotope pattern of the heaviest ion, so the molecule may have more; null without a pattern
--   bromines: likewise
create view history_entry_classes as
with scanned as (
    select h.history, bool_and(r.acquisition = 'sim') as is_sim
    from stored.history_runs as h
    join stored.runs as r on r.run = h.run
    group by h.history
)
select
    history, entry, shown.compound_class, shown.description, shown.molecular_ion, shown.chlorines, shown.bromines
from (
    select e.history, e.entry, spectrum_class(if(s.is_sim, [], e.mz), if(s.is_sim, [], e.intensity)) as shown
    from shown_entries as e
    join scanned as s on s.history = e.history
);
