-- One row per component: what its spectrum shows without a library. Selected ions show too little, and give nulls.
--   run: the run's name
--   component: its number in the run
--   compound_class: such as `alkylbenzene` or `siloxane or bleed`; null where no rule holds
--   description: the most that can be said in a few words, such as `C3-benzene` or `Cl2 compound, M+ 146`
--   molecular_ion: its likely nominal mass, of the lightest isotopes; null where none shows
--   chlorines: by the isotope pattern of the heaviest ion, so the molecule may have more; null without a pattern
--   bromines: likewise
create view component_classes as
select
    run, component, shown.compound_class, shown.description, shown.molecular_ion, shown.chlorines, shown.bromines
from (
    select c.run, c.component, spectrum_class(if(r.acquisition = 'sim', [], c.mz), if(r.acquisition = 'sim', [], c.intensity)) as shown
    from decided_components as c
    join stored.runs as r on r.run = c.run
);
