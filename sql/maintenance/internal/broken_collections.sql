-- One row per history, library, RI import or quantify batch whose tables disagree.
create view broken_collections as
with assigned as (
    select history, entry, count(*) as n from stored.history_assignments group by all
),
broken_histories as (
    select history
    from stored.histories as h
    full join (select distinct history from stored.history_runs) as r using (history)
    where h.history is null or r.history is null

    union
    select history
    from stored.history_sums as s
    full join assigned as a using (history, entry)
    where s.n is distinct from a.n

    union
    select history from stored.history_sums group by history, entry having count(*) > 1

    union
    select history from stored.history_assignments anti join stored.history_runs using (history, run)

    union
    select history from stored.history_assignments anti join stored.components using (run, component)

    union
    select history from stored.history_names anti join stored.history_sums using (history, entry)

    union
    select history from stored.history_entry_names anti join stored.history_sums using (history, entry)
),
broken_libraries as (
    select library from stored.library_spectra anti join stored.libraries using (library)
    union
    select library from stored.libraries anti join stored.library_spectra using (library)
),
broken_imports as (
    select source from stored.ri_records anti join stored.ri_sources using (source)
    union
    select source from stored.ri_sources anti join stored.ri_records using (source)
),
broken_batches as (
    select batch from stored.target_signals anti join stored.target_lists using (batch)
    union
    select batch from stored.target_lists anti join stored.quantify_batches using (batch)
    union
    select batch from stored.quantify_batches anti join stored.target_lists using (batch)
)
select 'history' as kind, history as item from broken_histories
union all select 'library', library from broken_libraries
union all select 'RI import', source from broken_imports
union all select 'quantify batch', batch::varchar from broken_batches;
