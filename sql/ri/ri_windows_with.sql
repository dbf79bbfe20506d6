-- One row per compound and condition: its window, derived from the records with any settings. `distribution`, for
-- ten values or more, is `calibrated`, `normal` or `percentile`. `pooling`, for fewer, is `calibrated`, `mean` or
-- `median`. `published := true` gives the method of Koo 2014: `normal`, `mean`, and no floor in either the outlier
-- or the large-variation test. The other settings are those of ri_merged.
--   compound: the compound
--   column_class: the stationary phase's class
--   program: the temperature program
--   n: values behind the window, less outliers
--   ri: their center
--   low: the window's lower end; null if `unreliable`
--   high: its upper end
--   basis: `compound` from ten values, `pooled` below that, or `unreliable`
--   sd: the values' maximum-likelihood standard deviation
--   rejected: the outliers, as published
--   note: why it is unreliable, or what else to know
create macro ri_windows_with(
    confidence := 0.99, published := false, distribution := null, pooling := null,
    test := 'grubbs', alpha := 0.05, min_deviation := null, merging := 'regression'
) as table
with settings as (
    select
        coalesce(distribution, if(published, 'normal', 'calibrated')) as of_many,
        coalesce(pooling, if(published, 'mean', 'calibrated')) as of_few
    from ri_require(confidence > 0 and confidence < 1, 'confidence must lie between 0 and 1'),
    ri_require(
        coalesce(distribution, 'normal') in ('calibrated', 'normal', 'percentile'),
        'distribution must be one of: calibrated, normal, percentile'
    ),
    ri_require(
        coalesce(pooling, 'mean') in ('calibrated', 'mean', 'median'),
        'pooling must be one of: calibrated, mean, median'
    )
),
merged_values as (from ri_merged(test, alpha, coalesce(min_deviation, if(published, 0, 5)), merging)),
compound_spreads as (from ri_spreads_of('merged_values', published)),
calibrated as (from ri_calibrated_widths('merged_values', 'compound_spreads', confidence)),
as_published as (
    from ri_own_windows('merged_values', 'compound_spreads', confidence, distribution)
    where published or distribution <> 'calibrated'
    union all
    from ri_pooled_windows('merged_values', 'compound_spreads', confidence, pooling)
    where published or pooling <> 'calibrated'
),
outliers as (
    select compound, column_class, program, list_sort(list(ri)) as rejected
    from merged_values
    where rejected
    group by compound, column_class, program
),
bounded as (
    select
        compound, column_class, program, n, sd, rejected, large_variation, from_summary,
        if(n >= 10, of_many, of_few) = 'calibrated' as is_calibrated,
        is_calibrated and not measured as assumed,
        if(is_calibrated, s.ri, coalesce(p.center, s.ri)) as ri,
        if(is_calibrated, s.ri - half_width, p.low) as low,
        if(is_calibrated, s.ri + half_width, p.high) as high
    from compound_spreads as s
    cross join settings
    left join calibrated using (compound, column_class, program)
    left join as_published as p using (compound, column_class, program)
    left join outliers using (compound, column_class, program)
)
select
    compound, column_class, program, n, ri, low, high,
    case when low is null then 'unreliable' when n >= 10 then 'compound' else 'pooled' end as basis,
    sd,
    coalesce(rejected, []) as rejected,
    case
        when large_variation then 'the published values vary too much'
        when low is null then 'no compound under this condition has replicates to pool'
        when n = 1 then 'a single value, which nothing confirms'
        when from_summary then 'from a median, deviation and count'
        when assumed then 'too few replicated compounds to check the coverage'
    end as note
from bounded
union all
select distinct
    compound, column_class, program, 0, null, null, null, 'unreliable', null, [],
    'only packed-column values or Lee indices'
from ri_records
anti join compound_spreads using (compound)
where set_aside is not null;
