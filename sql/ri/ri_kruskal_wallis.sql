-- One row per compound and condition with several known data types, and values not all equal: whether the types
-- differ, before outliers are removed (Koo 2014, section 3.1).
--   compound: the compound
--   column_class: the stationary phase's class
--   program: the temperature program
--   n: values
--   data_types: how many kinds of index they are of
--   statistic: H, corrected for ties
--   p_value: by the chi-square approximation
create view ri_kruskal_wallis as
with ranked as (
    select
        compound, column_class, program, data_type,
        rank() over (partition by compound, column_class, program order by ri)
            + (count(*) over (partition by compound, column_class, program, ri) - 1) / 2 as midrank
    from ri_usable
    where data_type <> 'unknown'
),
types as (
    select
        compound, column_class, program,
        count(*) as size, avg(midrank) as mean_rank, sum(midrank ^ 2) as squares
    from ranked
    group by compound, column_class, program, data_type
),
-- H is (n - 1) times the share of the ranks' variance that lies between the types, which allows for ties.
tests as (
    select
        compound, column_class, program,
        sum(size)::bigint as n,
        count(*) as data_types,
        sum(size * mean_rank ^ 2) - n * ((n + 1) / 2) ^ 2 as between_types,
        sum(squares) - n * ((n + 1) / 2) ^ 2 as total
    from types
    group by compound, column_class, program
)
select
    compound, column_class, program, n, data_types,
    greatest(0, (n - 1) * between_types / total) as statistic,
    ri_chi_square_p_value(statistic, data_types - 1) as p_value
from tests
where data_types > 1 and total > 0;
