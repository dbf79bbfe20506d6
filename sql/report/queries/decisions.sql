-- The trail of these runs, of their sequences, and of these histories' entries.
select decision, made_at as made_at_utc, made_by, coalesce(run, history, sequence) as about, what, why, undone_by, lapsed
from decisions
where list_contains($run_names::varchar[], run)
    or run is null and (
        list_contains($history_names::varchar[], history)
        or sequence in (select sequence from stored.runs where list_contains($run_names::varchar[], run))
    )
order by decision;
