-- The default half-width of each window: a multiple of ri_prediction_sd. Published values have heavier tails than a
-- normal distribution, so the multiple is measured: each value, rejected or not, is held against the window that the
-- compound's other values would give. `merged` and `spreads` name relations like ri_merged and ri_spreads_of.
create macro ri_calibrated_widths(merged, spreads, confidence) as table
with typical as (
    select
        column_class, program,
        median(sd * sqrt(n / (n - 1))) filter (n > 1) as median_sd,
        -- At least 2, so that equal values give a finite score.
        if(count(*) filter (n > 1) >= 10, greatest(median_sd, 2), ri_usual_sd(column_class).low) as typical_sd
    from query_table(spreads)
    where not large_variation
    group by column_class, program
),
held_out as (
    select
        column_class, program, se_limit, sd_limit, sd_floor,
        s.n >= 10 as own,
        s.n - if(v.rejected, 0, 1) as others,
        (v.merged_ri - s.ri) * s.n / others as deviation,  -- from the mean of the others
        greatest(s.n * s.sd ^ 2 - if(v.rejected, 0, deviation * (v.merged_ri - s.ri)), 0) as squares
    from query_table(merged) as v
    join query_table(spreads) as s using (compound, column_class, program)
    -- Against one other value there is no telling which of the two is wrong.
    where others >= 2 and not s.from_summary
),
scores as (
    select column_class, program, own, abs(deviation) / ri_prediction_sd(others, squares, typical_sd) as score
    from held_out
    join typical using (column_class, program)
    where not ri_varies_widely(others, sqrt(squares / others), se_limit, sd_limit, sd_floor)
),
multiples as (
    select
        column_class, program, own,
        count(*) * (1 - confidence) >= 5 as measured,  -- a quantile needs some values beyond it
        if(measured, ri_quantile(list(score), confidence), max(score, 5)[5]) as multiple
    from scores
    group by column_class, program, own
),
sized as (
    select *, n >= 10 as own from query_table(spreads) where not large_variation
)
select
    compound, column_class, program,
    coalesce(measured, false) as measured,
    -- Where it cannot be measured, Student's t stands in, with 4 degrees of freedom for the tails of small sets. So
    -- few values may all be one laboratory's, and are not trusted to show less than the usual spread.
    greatest(1, if(
        measured,
        ri_prediction_sd(n, n * sd ^ 2, typical_sd) * multiple,
        ri_prediction_sd(n, n * sd ^ 2, greatest(typical_sd, ri_usual_sd(column_class).low))
            * greatest(multiple, ri_t_quantile((1 + confidence) / 2, if(own and not from_summary, 10 + n - 1, 4)))
    )) as half_width
from sized
join typical using (column_class, program)
left join multiples using (column_class, program, own);
