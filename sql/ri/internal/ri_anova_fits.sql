-- One row per compound and linear model: its rank and residual sum of squares. A model is written as its terms in the
-- factors C (column class), P (program) and D (data type); CP holds C, P and their interaction.
create view ri_anova_fits as
with recursive cells as (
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
designs as (
    select
        compound, model,
        sum(size)::bigint as n,
        sum(within) as within,
        list({'weight': sqrt(size), 'mean': mean, 'levels': levels}) as members,
        list_distinct(flatten(list(levels))) as all_levels
    from labelled
    group by compound, model
    having count(*) > 1
),
-- Weighted least squares on the cell means, by Gram-Schmidt: take one variable out of the response and out of the
-- other variables, and drop those with nothing left. Empty cells thus cost rank, and need no special case.
sweeps (compound, model, n, within, model_rank, response, variables) as (
    select
        compound, model, n, within, 0,
        list_transform(members, lambda cell: cell.weight * cell.mean),
        list_transform(
            all_levels,
            lambda level: list_transform(members, lambda cell: if(list_contains(cell.levels, level), cell.weight, 0))
        )
    from designs
    union all
    select
        compound, model, n, within, model_rank + 1,
        ri_orthogonal_part(response, taken),
        list_filter(
            list_transform(others, lambda other: ri_orthogonal_part(other, taken)),
            lambda rest: list_dot_product(rest, rest) > 1e-9
        )
    from (
        select * exclude (variables), variables[1] as taken, variables[2:] as others
        from sweeps
        where len(variables) > 0
    )
)
select compound, model, n, model_rank, within + list_dot_product(response, response) as residual
from sweeps
where len(variables) = 0;
