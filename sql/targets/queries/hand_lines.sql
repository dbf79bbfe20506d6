-- For each batch that measured a target in a run: the lines of its list, with the standards' ratios where they count.
select
    s.batch, s.batch = l.batch as is_latest, s.status, s.interfered_mz, s.start_s, s.end_s,
    t.name, t.mz, t.accurate_mz, t.mz_tolerance,
    coalesce(k.abundance, t.abundance) as abundance,
    list_max(t.abundance) as main_abundance,
    coalesce(t.rt_start_s + t.rt_end_s, rt_at(s.run, t.ri_start) + rt_at(s.run, t.ri_end)) / 2 as middle_s
from stored.target_signals as s
join latest_signals as l on l.run = s.run and l.target = s.target
join stored.target_lists as t on t.batch = s.batch and t.target = s.target
join stored.runs as r on r.run = s.run
left join stored.target_references as k
    on k.batch = t.batch and k.position = t.position and k.calibration in (r.sequence, '--standards')
where s.run = $run and s.target = $target
order by s.batch, t.position;
