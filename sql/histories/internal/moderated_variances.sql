-- Each entry's variance on the log scale, shrunk towards the other entries' (Smyth 2004). Weak peaks scatter more, so
-- that prior follows the height (Law et al. 2014). `spreads` names a CTE with a `series`, `log_height`, `log_variance`
-- and `usual_count`. Its rows gain `prior_df`, `df` and `variance`.
create macro moderated_variances(spreads) as table
with unbiased as (
    select
        series, log_height, usual_count - 1 as df,
        ln(log_variance + least_log_variance()) + 1 / df + 1 / (3 * df ^ 2) as level,  -- less digamma(df/2) - ln(df/2)
        2 / df + 2 / df ^ 2 + 4 / (3 * df ^ 3) as sampling_variance  -- trigamma(df/2)
    from query_table(spreads)
    where usual_count >= 2
),
fitted as (
    select
        series, count(*) as entries,
        -- With few entries the slope fades, and the level leans on an RSD of 30%.
        least(covar_pop(level, log_height) / (var_pop(log_height) + 20 / entries), 0) as slope,
        (sum(level) + ln(0.3 ^ 2)) / (entries + 1) - slope * avg(log_height) as centre,
        var_samp(level) - 2 * slope * covar_samp(level, log_height) + slope ^ 2 * var_samp(log_height)
            - avg(sampling_variance) as excess
    from unbiased
    group by series
)
select
    s.*,
    -- The inverse of trigamma(df/2) = excess, kept to what so many entries can tell.
    greatest(2, least(1 + 2 / greatest(f.excess, 0.01), 3 + coalesce(f.entries, 0) / 4, 20)) as prior_df,
    prior_df + greatest(s.usual_count - 1, 0) as df,
    (
        prior_df * exp(coalesce(f.centre + f.slope * s.log_height, ln(0.3 ^ 2)) - 1 / prior_df - 1 / (3 * prior_df ^ 2))
        + greatest(s.usual_count - 1, 0) * (coalesce(s.log_variance, 0) + least_log_variance())
    ) / (prior_df + greatest(s.usual_count - 1, 0)) as variance
from query_table(spreads) as s
left join fitted as f on f.series = s.series;
