-- One row per history, library, RI import or quantify batch that has lost rows to which nothing refers.
create view incomplete_collections as
with assigned as (
    select history, entry, count(*) as n from stored.history_assignments group by all
),
incomplete_histories as (
    select history from stored.histories anti join stored.history_runs using (history)

    union
    select history
    from stored.history_sums as s
    left join assigned as a using (history, entry)
    where s.n is distinct from a.n

    union
    select history from entry_models group by history, entry having count(*) > 1

    union
    select history from stored.measurements anti join stored.history_assignments using (history, run) where component > 0
)
select 'history' as key, history as item from incomplete_histories
union all select 'library', library from stored.libraries anti join stored.library_spectra using (library)
union all select 'source', source from stored.ri_sources anti join stored.ri_records using (source)
union all select 'batch', batch::varchar from stored.quantify_batches anti join stored.target_lists using (batch);
