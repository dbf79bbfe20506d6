-- The latest decisions, of everything or of what is given.
select *, coalesce(run, history, sequence) as about, made_at as made_at_utc
from decisions
where ($run::varchar is null or run = $run)
    and ($history::varchar is null or history = $history)
    and ($sequence::varchar is null or sequence = $sequence or run in (select run from stored.runs where sequence = $sequence))
order by decision desc
limit $most;
