select
    b.*,
    (
        select list(l order by l.position)
        from (
            select
                t.* exclude (batch),
                (
                    select list(k.abundance order by k.calibration) filter (k.abundance is not null)
                    from stored.target_references as k
                    where k.batch = t.batch and k.position = t.position
                ) as abundance_in_standards
            from target_lists as t
            where t.batch = b.batch
        ) as l
    ) as lines
from quantify_batches as b
where list_contains($batches::integer[], b.batch)
order by b.batch;
