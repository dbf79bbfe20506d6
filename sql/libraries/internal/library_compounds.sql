-- A library's spectra with their compounds, as the one list that the search functions take.
create macro library_compounds(in_library) as (
    select coalesce(list({spectrum: s.spectrum, compound: hash(s.compound)}), [])
    from spectrum_compounds as s
    where s.library = in_library
);
