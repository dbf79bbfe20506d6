-- The sign-offs of these runs, and of their sequences.
from sign_offs
where list_contains($run_names, run)
    or sequence in (select sequence from stored.runs where list_contains($run_names, run))
order by decision;
