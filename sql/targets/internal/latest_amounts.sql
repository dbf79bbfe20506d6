-- The rows of target_amounts that are the latest for their run and target.
create view latest_amounts as
select a.*
from target_amounts(null) as a
semi join latest_signals as l on l.batch = a.batch and l.run = a.run and l.target = a.target;
