-- One row per compound and condition: its values' mean and spread, and the limits of the large-variation test.
-- `merged` names a relation like ri_merged.
create macro ri_spreads_of(merged, published) as table
with of_values as (
    select
        compound, column_class, program,
        count(*) as n,
        avg(merged_ri) as ri,
        stddev_pop(merged_ri) as sd,  -- maximum likelihood, Eq. 8 and 10
        false as from_summary
    from query_table(merged)
    where not rejected
    group by compound, column_class, program
),
-- Libraries repeat a summary with every replicate spectrum, so only the one with the most values counts.
of_summaries as (
    select
        compound, column_class, program,
        summary_n as n,
        ri,
        coalesce(1.4826 * summary_mad, if(summary_n = 1, 0, ri_usual_sd(column_class).low)) as sd,  -- if normal
        true as from_summary
    from ri_records
    where summary_n is not null and set_aside is null
    qualify row_number() over (partition by compound, column_class, program order by summary_n desc, record) = 1
),
-- A summary may be of the very values that were imported, so the two are never added: the larger set is used.
spreads as (
    select v.* from of_values as v
    anti join of_summaries as s
        on v.compound = s.compound and v.column_class = s.column_class and v.program = s.program and s.n > v.n
    union all
    select s.* from of_summaries as s
    anti join of_values as v
        on v.compound = s.compound and v.column_class = s.column_class and v.program = s.program and v.n >= s.n
),
-- The published limits are relative, and would set aside a tenth of any collection however well it agreed. So the
-- default spares a spread that is usual between laboratories (or between oven temperatures, up to 20), and does not
-- draw limits from under ten compounds.
limits as (
    select
        column_class, program,
        published or count(*) filter (n > 1) >= 10 as enough,
        if(enough, quantile_cont(sd / sqrt(n), 0.9) filter (n > 1), null) as se_limit,
        2 * if(enough, avg(sd) filter (n > 1), ri_usual_sd(column_class).high) as sd_limit,
        if(published, 0, greatest(20, ri_usual_sd(column_class).high)) as sd_floor
    from spreads
    group by column_class, program
)
select
    compound, column_class, program, n, ri, sd, from_summary, se_limit, sd_limit, sd_floor,
    ri_varies_widely(n, sd, se_limit, sd_limit, sd_floor) as large_variation
from spreads
join limits using (column_class, program);
