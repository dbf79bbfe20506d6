-- The work behind `history_diff`.
create macro differences(the_first, the_second) as table
with chosen as materialized (
    select
        a.settings, coalesce(a.like_fold, 3) as like_fold,
        coalesce(a.false_discovery_rate, 0.05) as false_discovery_rate,
        coalesce(nullif(a.look_back_runs, 0), 6) as look_back_runs
    from comparison_settings(the_first) as a, comparison_settings(the_second) as b
    where b.settings != ''
),
first_scales as materialized (from member_scales(the_first, null)),
second_scales as materialized (from member_scales(the_second, null)),
firsts as materialized (from entry_statistics(the_first, 'first_scales')),
seconds as materialized (from entry_statistics(the_second, 'second_scales')),
sizes as materialized (
    select
        (select count(*) from first_scales) as first_count,
        (select count(*) from second_scales) as second_count,
        (select bool_or(by_standards) from first_scales)
            and (select bool_or(by_standards) from second_scales) as standardised,
        (select avg((role = 'blank')::integer) >= 0.5 from first_scales)
            or (select avg((role = 'blank')::integer) >= 0.5 from second_scales) as has_blanks,
        (select any_value(unit_per_area) from first_scales)
            / (select any_value(unit_per_area) from second_scales) as unit_ratio
),

-- 1. Match the second history's entries as if they were one run.
matching as materialized (
    select match_components(
        (
            select coalesce(list(struct_update(p.peak, ri := s.ri) order by p.entry), [])
            from entry_peaks as p
            join seconds as s on s.entry = p.entry
            where p.history = the_second
        ),
        (select coalesce(list(summed order by entry), []) from entry_sums(the_first, 'firsts')),
        [],
        case
            when exists (from first_scales as a, second_scales as b where a.ri_scale != b.ri_scale) then error(
                format('The histories ''{}'' and ''{}'' have RIs on different scales.', the_first, the_second)
            )
            else settings
        end
    ) as matches
    from chosen
),
paired as materialized (
    select
        row_number() over (order by m.probe.aligned_rt_s, m.entry, m.component) as line, m.probe, m.entry_height, a, b,
        m.lesser_guise, ln(m.coverage) as log_coverage,
        coalesce(a.n, 0) / first_count as first_share,
        coalesce(b.n, 0) / second_count as second_share,
        a.log_mean + b.log_mean is null or abs(first_share - second_share) >= 0.5 as by_raw_scans
    from (select unnest(matches) as m from matching)
    cross join sizes
    left join firsts as a on a.entry = m.entry
    left join seconds as b on b.entry = m.component
    where m.host_fold is null
),
scaled as materialized (
    select case when standardised then 1 else coalesce(
        (
            select exp(median(a.log_mean - b.log_mean + log_coverage))
            from paired
            where not has_blanks and least(first_share, second_share) >= 0.5
            having count(a.log_mean - b.log_mean) >= least_shared_entries()
        ),
        unit_ratio,
        1
    ) end as scale
    from sizes
),

-- 2. Where one side mostly lacks an entry, read the raw scans: a peak's height, or else the most that could hide.
lopsided as materialized (
    select list(line order by line) as lines, list(probe order by line) as probes from paired where by_raw_scans
),
called as materialized (
    select *, true as is_first, amount_per_area as gain from witnesses(the_first, 'first_scales', 'chosen')
    union all
    select * exclude (scale), false, amount_per_area * scale
    from witnesses(the_second, 'second_scales', 'chosen'), scaled
),
sightings as materialized (
    select
        w.is_first, coalesce(w.gain, (select geomean(gain) from called), 1) as gain,  -- a blank may have no amounts
        unnest(l.lines) as line,
        unnest(look_in_scans(w.recording, l.probes, w.knots_rt_s, w.shifts_s, w.is_first)) as sighting
    from called as w, lopsided as l
),
levels as materialized (
    select
        line, is_first, count(*) as count, avg(level) as mean, var_samp(level) as variance,
        max(level) filter (visible) as highest_seen, median(level) filter (visible) as seen_level
    from (
        select
            s.line, s.is_first, s.sighting.visible as visible,
            ln(s.gain * if(visible, s.sighting.height, least(s.sighting.ceiling, p.entry_height * 10))) as level
        from sightings as s
        join paired as p on p.line = s.line
        where s.sighting.ceiling > 0 and s.gain > 0
    )
    group by line, is_first
),

-- 3. Welch's test on the log scale, with each side's variance steadied by all entries'.
sides as materialized (
    select line, entry_height, true as is_first, a.amount_count as count, a.log_mean as mean, a.log_variance as variance
    from paired where not by_raw_scans
    union all
    select line, entry_height, false, b.amount_count, b.log_mean - log_coverage + ln(scale), b.log_variance
    from paired, scaled where not by_raw_scans
    union all
    select line, entry_height, is_first, count, mean, variance from levels join paired using (line)
),
prior as materialized (
    from variance_prior((select list({log_height: ln(entry_height), log_variance: variance, df: count - 1}) from sides))
),
steadied as materialized (
    select
        line, is_first, count, mean, prior_df + count - 1 as df,
        (
            prior_df * exp(intercept + slope * ln(entry_height))
            + (count - 1) * (coalesce(variance, 0) + least_log_variance())
        ) / df as variance
    from sides, prior
),
contrasts as materialized (
    select
        a.line, b.mean - a.mean as log_fold, sqrt((a.variance + b.variance) / 2) as log_sd,
        sqrt(a.variance / a.count + b.variance / b.count) as standard_error,
        -- Both sides lean on one prior, so its degrees of freedom count once.
        least(
            standard_error ^ 4 / ((a.variance / a.count) ^ 2 / a.df + (b.variance / b.count) ^ 2 / b.df),
            a.df + b.count - 1
        ) as df
    from steadied as a
    join steadied as b on b.line = a.line
    where a.is_first and not b.is_first
),
tested as materialized (
    select
        p.*, c.* exclude (line),
        sign(p.second_share - p.first_share) as richer,
        two_sided_t(c.log_fold / c.standard_error, c.df) as amount_p,
        -- A compound that only some members hold shows in the counts, if the raw scans agree that the others lack it.
        case when p.by_raw_scans and rich.seen_level >= poor.mean + ln(like_fold)
            then fisher_exact(coalesce(p.a.n, 0), first_count, coalesce(p.b.n, 0), second_count)
        end as count_p,
        case when count_p is null then amount_p else least(1, 2 * amount_p, 2 * count_p) end as p_value,
        case when count_p < amount_p then richer else sign(c.log_fold) end as direction,
        (p.a.n is null or p.b.n is null) and direction = richer
            and coalesce(rich.seen_level >= poor.highest_seen + 2 * ln(like_fold), poor.highest_seen is null)
            as one_sided,
        -- Raw scans would show the other guise, and a detection limit near the other side's level proves no absence.
        p.lesser_guise and greatest(p.first_share, p.second_share) < 0.5
            or p.by_raw_scans and poor.seen_level is null and (rich.seen_level >= poor.mean + ln(like_fold)) is not true
            as undecided
    from paired as p
    cross join sizes
    cross join chosen
    left join contrasts as c on c.line = p.line
    left join levels as rich on rich.line = p.line and rich.is_first = (p.first_share > p.second_share)
    left join levels as poor on poor.line = p.line and poor.is_first != (p.first_share > p.second_share)
),
-- Two detection limits may differ, but that is no finding. Nor is a modest excess on the side that lacks the entry,
-- where a weak run's noise has been scaled up.
tests as (
    select
        t.line,
        case
            when t.by_raw_scans and higher.seen_level is null then 1
            when t.by_raw_scans and t.direction = -t.richer and abs(t.log_fold) < 2 * ln(like_fold) then 1
            else t.p_value
        end as p_value
    from tested as t
    cross join chosen
    left join levels as higher on higher.line = t.line and higher.is_first = (t.direction < 0)
    where t.p_value is not null and not t.undecided
)
select
    case
        when t.p_value is null then 'NOT_ACQUIRED'
        when t.undecided then 'TRACE'
        when q.q_value > false_discovery_rate then 'OK'
        when t.one_sided then if(t.direction > 0, 'NEW', 'MISSING')
        else if(t.direction > 0, 'HIGH', 'LOW')
    end as status,
    coalesce(first_name.name, second_name.name) as name,
    coalesce(t.a.rt_s, t.b.rt_s) as rt_s,
    coalesce(t.a.ri, t.b.ri) as ri,
    base_peak(t.probe.mz, t.probe.intensity) as base_mz,
    t.a.entry as first_entry, t.b.entry as second_entry,
    coalesce(t.a.n, 0) as first_n, coalesce(t.b.n, 0) as second_n,
    t.a.rel_conc as first_rel_conc, t.b.rel_conc * s.scale as second_rel_conc, s.scale,
    exp(t.log_fold) as fold,
    exp(t.log_fold - t_quantile(0.975, t.df) * t.standard_error) as fold_low,
    exp(t.log_fold + t_quantile(0.975, t.df) * t.standard_error) as fold_high,
    t.log_fold / t.log_sd as effect_size,
    q.q_value,
    if(t.by_raw_scans, 'raw scans', 'amounts') as basis
from tested as t
cross join chosen
cross join scaled as s
left join q_values('tests') as q on q.line = t.line
left join entry_names as first_name on first_name.history = the_first and first_name.entry = t.a.entry
left join entry_names as second_name on second_name.history = the_second and second_name.entry = t.b.entry
order by t.line;
