-- One row per spectrum in a library. Replicates keep their own rows.
--   library: the library's name
--   spectrum: its number there, which never changes and is never given again
--   name: the compound's name, as the record gives it
--   compound: what its replicates share: the InChIKey's first 14 characters, else the CAS number, else the name
--   accession: the record's identifier in its source
--   inchikey: InChIKey; some libraries give a derivative its parent's
--   cas: CAS registry number, if its check digit is right
--   formula: molecular formula
--   smiles: structure
--   derivative: such as `2 TMS`
--   mw: molecular weight
--   synonyms: other names
--   ri: retention index
--   ri_scale: `alkane`, `fame`, or `fiehn` for indices in milliseconds
--   column_class: the class of the column that `ri` was measured on, if known; `other` for a phase outside the classes
--   ri_summaries: NIST's median `ri`, median absolute `deviation` and count `n`, for each `column_class`
--   rt_s: retention time
--   rrt: retention time relative to a standard's, where the record gives it
--   comment: the record's comments
--   fields: the record's other lines, as `key` and `value`
--   source: the file, run or history that it came from
--   line: where its record starts in the file
--   mz: nominal masses, ascending
--   intensity: of each, in the record's units
--   recorded_mz: the masses as the record gives them; null where they equal `mz`
--   recorded_intensity: the intensity of each
create view library_spectra as
select
    library, spectrum, name, compound, accession, inchikey, cas, formula, smiles, derivative, mw, synonyms,
    ri, ri_scale, column_class, ri_summaries, rt_s, rrt, comment, fields, source, line,
    mz, intensity, recorded_mz, recorded_intensity
from stored.library_spectra
join (select library, spectrum, compound from spectrum_compounds) using (library, spectrum);
