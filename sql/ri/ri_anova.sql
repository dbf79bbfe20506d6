-- One row per compound and effect that its values can test: three-way ANOVA with pairwise interactions, before
-- outliers are removed (Koo 2014, Fig. 2). Values with an unknown condition take no part. The sums of squares are of
-- type II, which stay defined when cells are empty, as most are.
--   compound: the compound
--   effect: `column_class`, `program`, `data_type`, or two of them joined by ` x `
--   n: values
--   df: the effect's degrees of freedom
--   error_df: those left by the model with every effect
--   sum_of_squares: what the effect explains beyond the effects that do not contain it
--   statistic: F
--   p_value: of F
create view ri_anova as
with effects (effect, model_with, model_without) as (
    values
        ('column_class', 'C PD', 'PD'),
        ('program', 'P CD', 'CD'),
        ('data_type', 'D CP', 'CP'),
        ('column_class x program', 'CP CD PD', 'CD PD'),
        ('column_class x data_type', 'CP CD PD', 'CP PD'),
        ('program x data_type', 'CP CD PD', 'CP CD')
),
fits as materialized (from ri_anova_fits),
tests as (
    select
        whole.compound, effect, whole.n,
        larger.model_rank - smaller.model_rank as df,
        whole.n - whole.model_rank as error_df,
        greatest(0, smaller.residual - larger.residual) as sum_of_squares,
        whole.residual as error_squares
    from effects
    join fits as larger on larger.model = model_with
    join fits as smaller on smaller.model = model_without and smaller.compound = larger.compound
    join fits as whole on whole.model = 'CP CD PD' and whole.compound = larger.compound
)
select
    compound, effect, n, df, error_df, sum_of_squares,
    (sum_of_squares / df) / (error_squares / error_df) as statistic,
    ri_f_p_value(statistic, df, error_df) as p_value
from tests
where df > 0 and error_df > 0 and error_squares > 1e-9;
