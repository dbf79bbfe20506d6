-- One row per member of a history and column of `runs` that has a value for it, so that a column can be named by text.
-- `among` is a list of runs, or null for all. A date's `number` is in days.
create macro member_facts(of_history, among) as table
with members as materialized (
    select r.*
    from runs as r
    semi join (from stored.history_runs as h where h.history = of_history) using (run)
    where among is null or list_contains(among::varchar[], r.run)
),
cells as (
    unpivot (
        select
            run, role as "the role",
            {kind: typeof(columns(* exclude (run))), content: columns(* exclude (run))::varchar}
        from members
    )
    on columns(* exclude (run, "the role")) into name column_name value cell
)
select
    run, "the role" as role, column_name,
    if(cell.kind = 'DOUBLE', regexp_replace(cell.content, '\.0$', ''), cell.content) as content,
    cell.kind in ('DATE', 'TIMESTAMP') as is_date,
    case
        when is_date then epoch(try_cast(cell.content as timestamp)) / 86400
        when cell.kind in ('INTEGER', 'BIGINT', 'DOUBLE') then try_cast(cell.content as double)
    end as number
from cells
where cell.content is not null;
