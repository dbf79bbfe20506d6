-- One row per peak of a run, as people have left it: the table that `hisdb peaks list` prints.
--   run: the run's name
--   component: its number in the run
--   rt_s: observed time of the apex
--   ri: retention index; null without a ladder
--   area: counts x seconds, over all ions
--   area_percent: percent of the summed area of the run's peaks; null for a solvent front, which is not counted
--   rel_conc: percent of the internal standards' mean area, or of the summed area where the method has none
--   height: counts at the apex, over all ions
--   fwhm_s: width at half height
--   snr: signal to noise
--   base_mz: mass of the largest ion
--   main_ions: the five largest, as m/z:percent of the base peak
--   name: a person's name for it, else a library's
--   cas: CAS registry number of that compound
--   formula: its molecular formula
--   score: how well the library's spectrum matches, from 0 to 1; null unless the name is that of its own best hit
--   probability: that the library's name is right
--   compound_class: the kind of compound that its spectrum shows; null in SIM, and where none shows
--   description: that in words, such as `C3-benzene`
--   saturated: whether an ion reached the detector's ceiling and was rebuilt
--   solvent: whether it is a solvent front
--   changed: what a person did to it, such as `merged, named`; else null
--   decided_in: the numbers of those decisions
--   computed_area: the area before a person changed it; else null
--   proposed_name: the library's name, where another stands in its place
create view peak_table as
with entry_compounds as (
    select n.name, arg_min({cas: s.cas, formula: s.formula}, (s.library, s.spectrum)) as compound
    from stored.history_entry_names as n
    join stored.library_spectra as s on s.library = n.library and s.spectrum = n.spectrum
    group by n.name
),
gathered as (
    select
        p.*, c.snr, c.saturated, d.decided_in, d.computed_area,
        if(p.solvent, null, 100 * p.area / nullif(t.total_area, 0)) as area_percent,
        main_ions(c.mz, c.intensity) as largest_ions,
        spectrum_class(if(r.acquisition = 'sim', [], c.mz), if(r.acquisition = 'sim', [], c.intensity)) as shown,
        if(n.name = p.name, {cas: s.cas, formula: s.formula}, e.compound) as in_library,
        coalesce(d.cas, (in_library).cas) as cas,
        coalesce(d.formula, (in_library).formula) as formula,
        if(n.name = p.name, n.score, null) as score,
        if(n.name = p.name, n.probability, null) as probability,
        nullif(n.name, p.name) as proposed_name
    from profiles as p
    join decided_components as c on c.run = p.run and c.component = p.component
    join stored.runs as r on r.run = p.run
    join decided_totals as t on t.run = p.run
    left join stored.decided_peaks as d on d.run = p.run and d.component = p.component
    left join component_names as n on n.run = p.run and n.component = p.component
    left join stored.library_spectra as s on s.library = n.library and s.spectrum = n.spectrum
    left join entry_compounds as e on e.name = p.name
)
select
    run, component, rt_s, ri, area, area_percent, rel_conc, height, fwhm_s, snr, base_mz, largest_ions as main_ions,
    name, cas, formula, score, probability, shown.compound_class, shown.description, saturated, solvent,
    changed, decided_in, computed_area, proposed_name
from gathered;
