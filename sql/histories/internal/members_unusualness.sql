-- One row per compared run and member: the member's unusualness against the other members, as the run's is against all.
-- `amounts` and `evidence` name those CTEs of `comparison`. A member's own amount leaves the mean and variance.
create macro members_unusualness(amounts, evidence) as table
with left_out as (
    select
        e.run, a.run as member, e.usual, e.usual_entries,
        e.usual_count - (not list_contains(coalesce(e.odd_members, []), a.run))::integer as other_count,
        (ln(a.rel_conc) - e.log_mean) * e.usual_count / nullif(other_count, 0) as log_fold,
        if(
            other_count = e.usual_count, e.variance,
            greatest(
                (e.df * e.variance - log_fold ^ 2 * other_count / e.usual_count) / (e.df - 1), least_log_variance()
            )
        ) as other_variance,
        log_fold ^ 2 / (other_variance * (1 + 1 / other_count) + coalesce((a.area_sd / a.area) ^ 2, 0))
            as squared_score,
        a.held and e.n = 1 and a.area >= e.like_fold * coalesce(detection_area(a.area_sd), 0) as is_new,
        not a.held and e.n >= e.usual_fraction * (e.asked_count - 1)
            and e.like_fold * a.detection_limit <= e.weak_amount as is_gone
    from (
        select
            run, peer_series, entry, usual, usual_entries, usual_count, odd_members, log_mean, variance, df, n,
            like_fold, usual_fraction, asked_count, weak_amount
        from query_table(evidence)
    ) as e
    join query_table(amounts) as a on a.series = e.peer_series and a.entry = e.entry
)
select run, member, sqrt(sum(surprise(squared_score, is_new, is_gone)) / greatest(max(usual_entries), 1)) as unusualness
from left_out
group by run, member;
