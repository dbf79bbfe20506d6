-- One row per run that is to be compared, with its `series` of members. One that cannot be compared is an error.
-- `scales` names a CTE of `member_scales`.
create macro compared_runs(the_runs, the_history, scales) as table
select
    r.run, r.method, r.role, r.sequence, r.acquired_at, r.ingest_order, r.acquisition, k.* exclude (run),
    if(r.run in (select run from query_table(scales)), r.run, '') as series
from (select distinct unnest(the_runs) as run) as given
left join stored.runs as r on r.run = given.run
left join run_scales as k on k.run = r.run
where case
    when given.run is null then false
    when r.run is null then error(format('There is no run ''{}''.', given.run))
    when not exists (from query_table(scales) as o where o.run != given.run)
        then error(format('The history ''{}'' has no other run to compare ''{}'' with.', the_history, given.run))
    when k.ri_scale != (select min(ri_scale) from query_table(scales))
        then error(format(
            '''{}'' and the history ''{}'' have RIs on different scales, alkane and FAME. '
                || 'Calibrate both on one kind of ladder.',
            given.run, the_history
        ))
    else true
end;
