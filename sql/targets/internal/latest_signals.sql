-- One row per run and target: the batch that last asked for it, else the last that measured it as a standard.
create view latest_signals as
select run, target, arg_max(batch, (requested, batch)) as batch
from stored.target_signals
group by run, target;
