-- The histories, sequences and libraries that have each of $words in their names, the latest sequences first.
with measured as (select distinct run from stored.target_signals),
everything as (
    select 'history' as kind, history as name, count(*) as size, false as is_quantified, 0 as recency
    from stored.history_runs
    group by history
    union all
    select 'sequence', sequence, count(*), count(measured.run) > 0, max(ingest_order)
    from stored.runs
    left join measured using (run)
    group by sequence
    union all
    select 'library', library, count(*), false, 0 from stored.library_spectra group by library
)
from everything
where has_words(name, $words)
qualify row_number() over (partition by kind order by recency desc, name) <= $most
order by recency desc, name;
