select
    target, mz, any_value(interfered) as interfered,
    list(rt_s order by rt_s) as rt_s, list(intensity order by rt_s) as intensity, list(scaled order by rt_s) as scaled
from (select *, row_number() over () as line from target_traces($run))
group by target, name, mz
order by min(line);
