-- One row per stored run of these: checksums of its peaks, and of the decisions about it, by which a change is told.
create macro peak_checksums(run_names) as table
with of_peaks as (
    select
        run,
        md5(string_agg(
            concat_ws('|', printf('%.2f', rt_s), printf('%.5g', area), printf('%.1f', ri), printf('%.5g', rel_conc), name),
            ';' order by rt_s, area
        )) as peak_checksum
    from profiles
    where run in (select unnest(run_names))
    group by run
),
of_decisions as (
    select run, md5(string_agg(decision, ';' order by decision)) as decision_checksum
    from unrevoked_decisions
    where subject <> 'run'
    group by run
)
select run, sha256, peak_checksum, decision_checksum
from stored.runs
left join of_peaks using (run)
left join of_decisions using (run)
where run in (select unnest(run_names));
