-- What a history's entries say of each other's variance on the log scale (Smyth 2004), from a list of
-- {log_height, log_variance, df}. Weak peaks scatter more, so the prior follows the height (Law et al. 2014).
-- Gives the prior's degrees of freedom, and ln(variance) = intercept + slope * log_height.
create macro variance_prior(spreads) as table
with listed as (
    select unnest(spreads, recursive := true)
),
unbiased as (
    select
        log_height,
        ln(log_variance + least_log_variance()) + 1 / df + 1 / (3 * df ^ 2) as level,  -- less digamma(df/2) - ln(df/2)
        2 / df + 2 / df ^ 2 + 4 / (3 * df ^ 3) as sampling_variance  -- trigamma(df/2)
    from listed
    where df >= 1
),
fitted as (
    select
        count(*) as entries,
        -- With few entries the slope fades, and the level leans on an RSD of 30%.
        coalesce(least(covar_pop(level, log_height) / (var_pop(log_height) + 20 / entries), 0), 0) as slope,
        (coalesce(sum(level), 0) + ln(0.3 ^ 2)) / (entries + 1) - slope * coalesce(avg(log_height), 0) as centre,
        var_samp(level) - 2 * slope * covar_samp(level, log_height) + slope ^ 2 * var_samp(log_height)
            - avg(sampling_variance) as excess
    from unbiased
)
select
    -- The inverse of trigamma(df/2) = excess, kept to what so many entries can tell.
    greatest(2, least(1 + 2 / greatest(excess, 0.01), 3 + entries / 4, 20)) as prior_df,
    centre - 1 / prior_df - 1 / (3 * prior_df ^ 2) as intercept,
    slope
from fitted;
