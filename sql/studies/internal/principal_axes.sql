-- One row per principal component of a history's log amounts, with its scores and loadings as lists.
-- `measured` names a CTE of `study_cells`.
create macro principal_axes(of_history, measured, wanted, scaling, among) as table
with members as materialized (
    select r.run, row_number() over (order by h.join_order)::integer as line
    from stored.history_runs as h
    join stored.runs as r using (run)
    where h.history = of_history and if(among is null, r.role in ('sample', 'qc'), list_contains(among::varchar[], r.run))
),
known as materialized (
    select m.line, c.entry, c.rel_conc, c.detection_limit
    from query_table(measured) as c
    join members as m using (run)
    where c.rel_conc is not null
),
-- An amount under the limit is half the entry's usual limit. Each run's own would make its noise a component.
floors as (
    select entry, least(avg(detection_limit) filter (rel_conc = 0), min(rel_conc) filter (rel_conc > 0)) / 2 as stand_in
    from known
    group by entry
    having count(*) filter (rel_conc > 0) >= greatest(2, (select count(*) from members) / 10)
),
logs as materialized (
    select line, entry, ln(if(rel_conc > 0, rel_conc, stand_in)) as log_amount
    from known
    join floors using (entry)
),
spreads as (
    select entry, avg(log_amount) as mean, stddev_samp(log_amount) as sd
    from logs
    group by entry
    having sd > 1e-6
),
-- A cell that was not acquired is left at the mean.
scaled as (
    select
        list({
            line: line, entry: entry,
            z: (log_amount - mean) / case scaling when 'unit' then sd when 'pareto' then sqrt(sd) else 1 end
        }) as table_cells,
        count(distinct line) as run_count
    from logs
    join spreads using (entry)
),
axes as materialized (
    select unnest(principal_parts(table_cells, wanted::integer)) as axis
    from scaled
    where refuse(case
        when scaling not in ('unit', 'pareto', 'none')
            then format('There is no scaling ''{}''. Choose unit, pareto or none.', scaling)
        when wanted < 1 then 'Ask for one principal component or more.'
        when run_count < 3
            then format('Principal components need 3 runs whose amounts vary, and ''{}'' has {}.', of_history, run_count)
    end) is null
)
select
    axis.pc, axis.explained, axis.entries, axis.loadings, axis.scores,
    list_select((select list(run order by line) from members), axis.lines) as run_names
from axes;
