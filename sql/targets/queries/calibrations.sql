-- The runs `chosen`, each with whose standards calibrate it.
select c.run, c.requested, c.is_standard, if($named, '--standards', r.sequence) as calibration
from chosen as c
join stored.runs as r on r.run = c.run
order by r.ingest_order;
