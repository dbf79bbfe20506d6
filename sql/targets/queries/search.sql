-- Rows of stored.target_signals, less `batch`, for the runs `chosen` and the targets `listed`.
with placed as (
    select
        c.run, c.requested,
        list(
            {
                name: t.name, "group": if(t.grouped, t.target, null), mz: t.mz, abundance: t.abundance,
                start_s: coalesce(t.rt_start_s, w.start_s), end_s: coalesce(t.rt_end_s, w.end_s)
            }
            order by t.position
        ) as sought
    from chosen as c
    cross join listed as t
    left join timed as w on w.run = c.run and w.position = t.position
    group by all
)
select p.run, p.requested, unnest(search_targets(f.facts, p.sought, $settings), max_depth := 2)
from placed as p
join run_facts as f on f.run = p.run;
