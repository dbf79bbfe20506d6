-- One row per member run and entry of a history: the long form of `hisdb history table`.
-- With `fill := true`, what only the fit finds is `FILLED`. A history that rests on components is then fitted too.
--   run: the member run
--   entry: the entry's number
--   name: the entry's name
--   rt_s: the entry's time
--   ri: the entry's retention index
--   state: `PRESENT`, `ABSENT`, `NOT_ACQUIRED` (outside the run's times or masses), or `FILLED` from the raw scans
--   rel_conc: amount with the run's `scale` applied; 0 if absent; null if not acquired or a standard is lacking
--   detection_limit: the least `rel_conc` that counts as present here; null where the entry was not fitted
--   area: counts x seconds, over all ions
--   changed: what a person did to the peak, whose area then stands in for the fit's; else null
create macro history_table(history_name, fill := false) as table
with known as materialized (
    select c.* from every_cell(history_name, true, fill) as c, comparison_settings(history_name) as s where s.settings != ''
),
places as (
    select entry, median(rt_s) as rt_s, avg(ri) as ri from known group by entry
)
select
    c.run, c.entry, named.name, p.rt_s, p.ri,
    if(fill and c.state = 'PRESENT' and c.component is null, 'FILLED', c.state) as state,
    c.rel_conc, c.detection_limit, c.area, c.changed
from known as c
join places as p on p.entry = c.entry
left join entry_names as named on named.history = history_name and named.entry = c.entry
order by c.join_order, p.rt_s, c.entry;
