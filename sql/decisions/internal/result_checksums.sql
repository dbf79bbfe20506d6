-- One row per quantified run of these: a checksum of its targets' results, by which a change is told.
create macro result_checksums(run_names) as table
with found as (from target_amounts(null, only_runs := run_names::varchar[]))
select
    run,
    md5(string_agg(
        concat_ws('|', target, status, printf('%.5g', signal), printf('%.5g', amount), unit), ';' order by target
    )) as result_checksum
from result_columns('found')
where run in (select unnest(run_names))
group by run;
