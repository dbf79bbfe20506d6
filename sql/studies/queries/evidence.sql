-- The library hits that named a history's entries, where an entry still has that name.
select
    n.entry, n.library, n.spectrum, n.accession, n.name, n.derivative, n.score, n.probability,
    s.formula, s.smiles, s.inchikey, s.cas, base_peak(s.mz, s.intensity) as library_base_mz
from history_entry_names as n
join described_entries($history) as e on e.entry = n.entry and e.name = n.name
left join stored.library_spectra as s on s.library = n.library and s.spectrum = n.spectrum
where n.history = $history
order by n.entry;
