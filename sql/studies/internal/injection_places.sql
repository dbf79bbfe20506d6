-- One row per member that drift correction covers: its batch, and its place in the order of injection.
create macro injection_places(of_history, correcting, batch_by) as table
with facts as materialized (
    from member_facts(of_history, null) where correcting and role not in ('blank', 'ladder')
),
batching as materialized (
    select coalesce(batch_by::varchar, if(has_batch, 'batch', 'sequence')) as batch_column
    from (select bool_or(lower(column_name) = 'batch') as has_batch from facts)
),
described as (
    select
        run, role, batch_column,
        any_value(content) filter (is_called(column_name, batch_column)) as batch,
        any_value(number) filter (lower(column_name) = 'injection_order') as given_order,
        any_value(number) filter (column_name = 'acquired_at') as day
    from facts, batching
    group by run, role, batch_column
),
placed as materialized (
    select
        run, role, batch_column, batch,
        case count(*) over own
            when count(distinct given_order) over own then given_order
            when count(distinct day) over own then rank() over (partition by batch order by day)
        end as place
    from described
    window own as (partition by batch)
),
faults as (
    select
        case
            when batch is null then format(
                'Drift is corrected batch by batch, but the column ''{}'' gives no batch for {}.',
                batch_column, quoted_list(list(run order by run))
            )
            when count(*) filter (role = 'qc') < least_qcs() then format(
                'Drift correction needs {} members whose role is qc in each batch, and there are {} in {} ''{}''. '
                || '--batch names another column for the batches.',
                least_qcs(), count(*) filter (role = 'qc'), batch_column, batch
            )
            when count(place) = 0 then format(
                'The order of injection is not known in {} ''{}''. Give each run its own injection_order in a sample sheet.',
                batch_column, batch
            )
        end as fault
    from placed
    group by batch_column, batch
)
select run, role, batch, place
from placed
where (select refuse(min(fault)) from faults) is null;
