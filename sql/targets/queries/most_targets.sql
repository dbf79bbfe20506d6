select max(lines)
from (select count(*) as lines from stored.target_lists where batch = coalesce($batch::integer, batch) group by batch);
