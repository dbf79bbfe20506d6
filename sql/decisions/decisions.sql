-- One row per thing that a person decided, in order. Nothing is ever taken out: an undo is a decision too.
--   decision: its number
--   made_at: when, in UTC
--   made_by: who
--   subject: `peak`, `entry`, `target`, `flag`, `result`, `run` or `sequence`
--   action: such as `name`, `drop`, `merge`, `integrate`, `confirm`, `sign off` or `undo`
--   what: the decision in words
--   why: the reason given
--   undone: whether it was taken back
--   undone_by: the decision that took it back
--   undoes: for an undo, the decision that it takes back
--   lapsed: why it no longer applies, though it was not undone; else null
--   run: the run that it concerns
--   history: the history that it concerns
--   entries: the entries' numbers
--   target: the target's name
--   sequence: the sequence's name
--   rt_s: time of the peak, entry or flag; of several, the first
--   from_s: where an integration starts
--   to_s: where it ends
--   name: the name given or rejected
--   details: whatever else the action needs, as JSON
--   hisdb_version: the version that recorded it
create view decisions as
select
    decision, made_at, made_by, subject, action, what, why,
    undone_by is not null as undone, undone_by, undoes,
    if(undone_by is null and undoes is null, lapsed, null) as lapsed,
    run, history, entries, target, sequence, places[1].rt_s as rt_s, from_s, to_s, name, details, hisdb_version
from decision_states
order by decision;
