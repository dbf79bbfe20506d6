-- What RI is linear in: time under a temperature program (van den Dool and Kratz 1963), or, given the dead time of
-- an isothermal run, the logarithm of adjusted time (Kovats 1958). Null for what elutes before the dead time.
create macro elution_axis(rt_s, dead_time_s) as
case when dead_time_s is null then rt_s when rt_s > dead_time_s then ln(rt_s - dead_time_s) end;
