-- A compound's published values, each beside the window of its condition: outliers first, then the farthest out.
select
    r.record, r.ri, r.column_class, r.program, r.data_type, r.phase, r.summary_n, r.reference, r.source, r.line,
    r.set_aside, o.record is not null as is_outlier, o.reason,
    r.ri - w.ri as deviation, w.low, w.high,
    coalesce(r.ri not between w.low and w.high, false) as is_outside
from ri_records as r
left join (from ri_outliers where compound = $compound) as o on o.record = r.record
left join (from ri_windows where compound = $compound) as w on w.column_class = r.column_class and w.program = r.program
where r.compound = $compound
order by is_outlier desc, r.set_aside is not null, is_outside desc, abs(deviation) desc, r.record;
