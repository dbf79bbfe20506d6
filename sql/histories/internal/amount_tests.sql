-- Each amount against the members' prediction interval, and what it would have taken to prove a change.
-- The arguments name those CTEs of `comparison`. The rows of `spreads` gain the columns of the test.
create macro amount_tests(spreads, chosen) as table
with tests as (
    select
        m.*, c.*,
        case when m.state = 'PRESENT' and m.has_scale then m.area * m.per_area end as amount,
        ln(amount) - m.log_mean as log_fold,
        m.variance + coalesce((m.area_sd / nullif(m.area, 0)) ^ 2, 0) as own_variance,
        log_fold / sqrt(own_variance + m.variance / m.usual_count) as t,
        -- The higher side must show a peak of its own. Members that lack an entry are lower than any run with it.
        case when not c.as_published and not m.fit.part
            and if(log_fold > 0, m.fit.clean or m.often_resolved, m.usual and m.often_resolved)
            then two_sided_t(t, m.df)
        end as p_value
    from moderated_variances(spreads) as m, query_table(chosen) as c
)
select
    *,
    case when amount_count >= 3 then (amount - rel_conc) / nullif(rel_conc_sd, 0) end as z,
    false_discovery_rate / count(p_value) over (partition by run) as alpha,
    case when p_value is not null
        then exp(t_quantile(1 - alpha / 2, df) * sqrt(own_variance + variance / usual_count))
    end as least_fold,
    case when q_value > false_discovery_rate and abs(log_fold) >= ln(like_fold)
        then members_that_prove(abs(log_fold) / sqrt(own_variance), alpha, prior_df, usual_count)[1]
    end as members_needed
from false_discoveries('tests');
