-- The value that (x - mean) / s exceeds with probability `tail`, for a given one of n normal values:
-- (n - 1) t / sqrt(n (n - 2 + t^2)), where t has n - 2 degrees of freedom.
create macro ri_deviate_limit(n, tail) as
(n - 1) / sqrt(n * (1 + (n - 2) / ri_t_quantile(1 - tail, n - 2) ^ 2));
