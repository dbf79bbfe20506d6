-- One row per run in a study: its `level` of the column, numbered from 0 in `level_number`; whether that
-- `is_reference`; its pair; and for a trend its `position` from 0 to 1. A design that cannot be tested is refused, with
-- the columns that would do.
create macro study_design(of_history, by_column, paired_by, reference_level, as_groups, among) as table
with facts as materialized (
    -- Blanks, QCs and standards stay out, unless the question is about them.
    from member_facts(of_history, among)
    qualify role = 'sample' or column_name = 'role' or not bool_or(role = 'sample') over (partition by column_name)
),
paired as materialized (
    select f.run, f.content, f.number, f.is_date, p.content as pair
    from facts as f
    left join (from facts where is_called(column_name, paired_by)) as p on p.run = f.run
    where is_called(f.column_name, by_column)
),
whole_pairs as materialized (
    from paired
    qualify pair is not null and count(*) over (partition by pair) = count(distinct content) over ()
),
tallies as materialized (
    select column_name, content, any_value(number) as number, count(*) as n
    from facts
    group by column_name, content
),
summaries as materialized (
    select
        column_name,
        list(content order by number, content) as levels,
        list(content order by number, content) filter (n = 1) as singles,
        -- The reference may be typed as the sheet has it: `5.00`, `yes` for true, or in other capitals.
        arg_max(content, content = reference_level::varchar) filter (
            lower(content) = lower(trim(reference_level::varchar))
            or number = try_cast(reference_level::varchar as double)
            or content = try_cast(reference_level::varchar as boolean)::varchar
        ) as reference,
        count(number) > 2 as is_scale,
        max(n) > 1 and count(*) > 1 as repeats,
        is_described(column_name) as describes, '''' || column_name || '''' as quoted
    from tallies
    group by column_name
),
advice as (
    select
        coalesce(
            ' Columns that would do: ' || string_agg(quoted, ', ' order by column_name)
                filter (describes and (is_scale or repeats and singles is null)) || '.',
            ' No column would do: `hisdb runs update --samples` adds a sample sheet.'
        ) as groupings,
        coalesce(string_agg(quoted, ', ' order by column_name) filter (describes and repeats), 'none') as pairings
    from summaries
),
checked as materialized (
    select
        s.levels, s.reference,
        s.is_scale and not as_groups and paired_by is null and reference_level is null as is_trend,
        refuse(case
            when not exists (from facts) then format('The history ''{}'' has none of these runs, or does not exist.', of_history)
            when is_called('run', by_column) then '''run'' makes each run a group of one.' || a.groupings
            when s.levels is null
                then format('The runs of ''{}'' have no column ''{}''.', of_history, by_column) || a.groupings
            when len(s.levels) = 1
                then format('''{}'' gives one group only: ''{}''.', by_column, s.levels[1]) || a.groupings
            when s.singles is not null and not is_trend then format(
                '''{}'' gives a group of one run: {}. Leave such runs out with --where.', by_column, quoted_list(s.singles)
            ) || a.groupings
            when reference_level is not null and s.reference is null then format(
                '''{}'' has no group ''{}''. Its groups are {}.', by_column, reference_level::varchar, quoted_list(s.levels)
            )
            when paired_by is null then null
            when (select count(pair) from paired) = 0 then format(
                'The runs of ''{}'' have no column ''{}'' to pair them by. Columns whose values repeat: {}.',
                of_history, paired_by::varchar, a.pairings
            )
            else coalesce(
                (
                    select min(format(
                        'A pair has one run in each group, but {} all have ''{}'' in ''{}'' and ''{}'' in ''{}''.',
                        quoted_list(twins), pair, paired_by::varchar, content, by_column
                    ))
                    from (select pair, content, list(run order by run) as twins from paired group by pair, content)
                    where len(twins) > 1
                ),
                (
                    select format(
                        'Pairing needs 2 values of ''{}'' with a run in every group of ''{}'', and there are {}.',
                        paired_by::varchar, by_column, whole
                    )
                    from (select count(*) as whole from (select distinct pair from whole_pairs))
                    where whole < 2
                )
            )
        end) as refused
    from advice as a
    left join (from summaries where is_called(column_name, by_column)) as s on true
),
complete as (
    select p.*, c.levels, c.reference, c.is_trend
    from paired as p, checked as c
    where c.refused is null and (paired_by is null or p.run in (select run from whole_pairs))
)
select
    run, content as level, (list_position(levels, content) - 1)::integer as level_number,
    content is not distinct from reference as is_reference,
    pair, if(pair is not null, dense_rank() over (order by pair) - 1, null)::integer as pair_number,
    number, is_date, if(is_trend, max(number) over () - min(number) over (), null) as span,
    (number - min(number) over ()) / span as position
from complete;
