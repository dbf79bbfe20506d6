-- One row per batch, run and target: its window, and its peak as a person integrated it or else as it was found.
create view target_elutions as
select
    s.batch, s.run, s.target, s.start_s, s.end_s,
    coalesce(h.elution_rt_s, s.elution_rt_s) as elution_rt_s,
    coalesce(h.elution, s.elution) as elution
from stored.target_signals as s
left join stored.hand_signals as h on h.batch = s.batch and h.run = s.run and h.target = s.target;
