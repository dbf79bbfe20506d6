-- One row per entry and `series` of members: the level and scatter of the log amounts, without odd members.
-- Odd is a modified z-score over 3.5 (Iglewicz and Hoaglin 1993), and more than `like_fold` from the median.
-- `amounts` names a CTE as for `entry_statistics`.
create macro usual_amounts(amounts, like_fold) as table
with logs as (
    select series, entry, run, area, ln(rel_conc) as log_amount from query_table(amounts) where held
),
centres as (
    select
        series, entry, count(log_amount) as holders, mad(log_amount) as deviation,
        quantile_cont(log_amount, [0.5, 0.2]) as levels, quantile_disc(area, 0.2) as weak_area
    from logs
    group by series, entry
),
limits as (
    -- A few members' own deviation may be small by chance.
    select
        *,
        greatest(3.5 / 0.6745 * greatest(deviation, median(deviation) over (partition by series)), ln(like_fold))
            as reach
    from centres
),
judged as (
    select *, holders >= 4 and abs(log_amount - levels[1]) > reach as odd from logs join limits using (series, entry)
)
select
    series, entry,
    count(log_amount) filter (not odd) as usual_count,
    avg(log_amount) filter (not odd) as log_mean,
    var_samp(log_amount) filter (not odd) as log_variance,
    list_sort(list(run) filter (odd)) as odd_members,
    exp(any_value(levels[2])) as weak_amount,  -- a fifth of the holders lie under these two
    any_value(weak_area) as weak_area
from judged
group by series, entry;
