-- The latest decision that is no review, if there is one.
select decision from stored.decisions where subject not in ('flag', 'result', 'run', 'sequence') order by decision desc limit 1;
