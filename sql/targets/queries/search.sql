-- Rows of stored.target_signals, less `batch`, for the runs `chosen` and the targets `listed`. `timed` holds the
-- times of windows in RI, and `known` the rows of stored.target_references.
with windows as (
    select
        c.run, c.requested, t.position, t.name, if(t.grouped, t.target, null) as "group", t.mz, t.abundance,
        k.abundance as standards_abundance,
        coalesce(t.rt_start_s, w.start_s) as from_s,
        coalesce(t.rt_end_s, w.end_s) as to_s,
        from_s + k.place * (to_s - from_s) as expected_s
    from chosen as c
    cross join listed as t
    left join timed as w on w.run = c.run and w.position = t.position
    left join known as k on k.calibration = c.calibration and k.position = t.position
),
placed as (
    select
        run, requested,
        list(
            {
                name: name, "group": "group", mz: mz, abundance: abundance, start_s: from_s, end_s: to_s,
                expected_s: expected_s, standards_abundance: standards_abundance
            }
            order by position
        ) as sought
    from windows
    group by all
)
select p.run, p.requested, unnest(search_targets(f.facts, p.sought, $settings), max_depth := 2)
from placed as p
join run_facts as f on f.run = p.run;
