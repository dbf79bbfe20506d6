select distinct r.sequence
from stored.runs as r
semi join stored.target_signals as s on s.run = r.run
order by r.sequence;
