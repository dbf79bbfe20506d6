-- One row per kind of broken reference, with the runs, histories or libraries that it touches.
with counted as (
    select run, count(*) as found from stored.components group by run
),
faults (place, fault, remedy, item) as (
    select 'runs', 'these names are stored twice', 'Remove them with `hisdb runs remove`, and ingest them again.', run
    from stored.runs
    group by run
    having count(*) > 1

    union all
    select 'scans', 'these runs have no scans', 'Remove them with `hisdb runs remove`, and ingest them again.', run
    from stored.runs
    anti join scanned using (run)

    union all
    select 'scans', 'these have scans but are no runs', 'Restore the database from a backup.', run
    from scanned
    anti join stored.runs using (run)

    union all
    select 'components', 'these runs have lost components', 'Rebuild them with `hisdb runs reprocess`.', run
    from stored.runs
    left join stored.deconvolutions as d using (run)
    left join counted using (run)
    where d.component_count is distinct from coalesce(found, 0)

    union all
    select 'methods', 'these methods are lost', 'Give their files again with `hisdb runs update --method`.', method
    from stored.runs
    anti join stored.methods using (method)
)
select place, fault, remedy, list(distinct item order by item) as items
from faults
group by all
order by all;
