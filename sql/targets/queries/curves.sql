select c.*
from batch_curves($batch) as c
order by
    c.calibration,
    (select min(t.position) from stored.target_lists as t where t.batch = c.batch and t.target = c.target);
