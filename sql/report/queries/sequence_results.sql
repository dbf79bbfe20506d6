-- A sequence's rows of `quantify`, by target and then in order of injection, with the window and the peak found in it.
select
    q.* exclude (settings), q.amount / q.dilution as injected, r.acquired_at,
    s.start_s, s.end_s, s.elution_rt_s, s.elution
from quantify as q
join stored.runs as r on r.run = q.run
join stored.target_signals as s on s.batch = q.batch and s.run = q.run and s.target = q.target
join (select batch, target, min(position) as position from target_lists group by all) as l
    on l.batch = q.batch and l.target = q.target
where r.sequence = $sequence
order by min(l.position) over (partition by q.target), q.target, r.acquired_at nulls last, r.ingest_order;
