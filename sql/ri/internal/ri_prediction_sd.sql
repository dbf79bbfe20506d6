-- The standard deviation of a new value about the mean of n, whose squared deviations sum to `squares`. Their
-- variance is drawn towards the condition's typical one, which counts as ten more values.
create macro ri_prediction_sd(n, squares, typical_sd) as
sqrt((10 * typical_sd ^ 2 + squares) / (10 + n - 1) * (1 + 1 / n));
