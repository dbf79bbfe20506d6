from decisions
where ($run_names::varchar[] is null or list_contains($run_names::varchar[], run))
    and ($history::varchar is null or history = $history)
    and ($by::varchar is null or lower(made_by) = lower($by))
order by decision;
