-- One row per compound and linear model: its rank and residual sum of squares. A model is written as its terms in the
-- factors C (column class), P (program) and D (data type); CP holds C, P and their interaction.
create view ri_anova_fits as
with cells as (
    select
        compound, column_class, program, data_type,
        count(*) as size, avg(ri) as mean, var_pop(ri) * count(*) as within
    from ri_usable
    where 'unknown' not in (column_class, program, data_type)
    group by compound, column_class, program, data_type
),
models as (
    select unnest([
        'CP CD PD', 'CD PD', 'CP PD', 'CP CD', 'C PD', 'P CD', 'D CP', 'PD', 'CD', 'CP'
    ]) as model
),
-- A cell's levels are the indicator variables that are 1 in it.
labelled as (
    select
        compound, model, size, mean, within,
        list_transform(string_split(model, ' '), lambda term: concat_ws(
            '/',
            term,
            if(contains(term, 'C'), column_class, null),
            if(contains(term, 'P'), program, null),
            if(contains(term, 'D'), data_type, null)
        )) as levels
    from cells
    cross join models
),
fits as (
    select
        compound, model,
        sum(size)::bigint as n,
        sum(within) as within,
        ri_cell_fit(list(levels), list(size), list(mean)) as fit
    from labelled
    group by compound, model
    having count(*) > 1
)
select compound, model, n, fit.model_rank as model_rank, within + fit.residual as residual
from fits;
