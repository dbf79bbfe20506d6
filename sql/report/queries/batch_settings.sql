select
    b.*,
    (
        select list(l order by l.position)
        from (select * exclude (batch) from target_lists where batch = b.batch) as l
    ) as lines
from quantify_batches as b
where list_contains($batches::integer[], b.batch)
order by b.batch;
