-- One row per quantified run of these: a checksum of its targets' results, by which a change is told.
create macro result_checksums(run_names) as table
select
    run,
    md5(string_agg(
        concat_ws('|', target, status, printf('%.5g', signal), printf('%.5g', amount), unit), ';' order by target
    )) as result_checksum
from quantify
where run in (select unnest(run_names))
group by run;
