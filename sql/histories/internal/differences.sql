-- The work behind `history_diff`: pair the entries, and test each pair's measurements.
create macro differences(the_first, the_second) as table
with chosen as materialized (
    select a.*, b.measured as second_measured
    from comparison_settings(the_first) as a, comparison_settings(the_second) as b
    where b.settings != ''
),
cells as materialized (from history_cells(the_first) union all from history_cells(the_second)),
scales as materialized (
    select history = the_first as series, *
    from (from member_scales(the_first, 'cells') union all from member_scales(the_second, 'cells'))
),
amounts as materialized (select history = the_first as series, * from member_amounts('cells', 'scales')),
known as materialized (from entry_statistics('amounts')),
sizes as materialized (
    select
        count(*) filter (series) as first_count, count(*) filter (not series) as second_count,
        bool_or(by_standards) filter (series) and bool_or(by_standards) filter (not series) as standardised,
        greatest(avg((role = 'blank')::integer) filter (series), avg((role = 'blank')::integer) filter (not series))
            >= 0.5 as has_blanks,
        any_value(unit_per_area) filter (series) / any_value(unit_per_area) filter (not series) as unit_ratio,
        geomean(amount_per_area) as usual_per_area,  -- for a blank that has no amounts
        min(ri_scale) != max(ri_scale) as mixed_scales
    from scales
),

-- 1. Pair the entries. One that a history has not measured is fitted to a sample of its members.
sides as (
    select m.series, m.sample, coalesce(e.entries, []) as entries
    from sampled_members('scales', (select look_back_runs from chosen)) as m
    left join (
        select e.history = the_first as series, list(as_entry(e, k.ri) order by e.entry) as entries
        from entry_models as e
        left join known as k on k.series = (e.history = the_first) and k.entry = e.shown_as
        where e.history in (the_first, the_second) and not e.superseded
        group by all
    ) as e using (series)
),
paired as materialized (
    select unnest(pair_entries(
        a.entries, b.entries, a.sample, b.sample, c.measured, c.second_measured,
        if(
            s.mixed_scales,
            error(format('The histories ''{}'' and ''{}'' have RIs on different scales.', the_first, the_second)),
            c.settings
        )
    ), max_depth := 2)
    from sides as a, sides as b, chosen as c, sizes as s
    where a.series and not b.series
),
stored_levels as materialized (
    select
        p.line, a.series, a.run, sum(a.rel_conc) as amount, bool_or(a.held) as held,
        max(a.detection_limit) as limit_amount
    from (
        select line, true as series, unnest(first_entries) as entry from paired
        union all
        select line, false, unnest(second_entries) from paired
    ) as p
    join amounts as a using (series, entry)
    group by all
),
fitted_levels as materialized (
    select
        p.line, s.series, s.run, coalesce(s.amount_per_area, z.usual_per_area, 1) as per_area,
        case when p.look.state = 'PRESENT' then p.look.area * per_area end as amount, p.look.state = 'PRESENT' as held,
        detection_area(p.look.area_sd) * per_area as limit_amount
    from (select line, unnest(looks) as look from paired) as p
    join scales as s on s.run = p.look.run and s.series = p.look.in_first
    cross join sizes as z
    where p.look.state != 'NOT_ACQUIRED'
),
holdings as materialized (
    select
        p.* exclude (looks),
        count(*) filter (l.series and l.held)::integer as first_n,
        count(*) filter (not l.series and l.held)::integer as second_n,
        avg(l.amount) filter (l.series) as first_amount, avg(l.amount) filter (not l.series) as second_amount,
        avg(ln(l.amount)) filter (l.series) - avg(ln(l.amount * p.coverage)) filter (not l.series) as log_ratio,
        if(any_value(c.measured), count(*) filter (l.series), any_value(first_count)) as first_asked,
        if(any_value(c.second_measured), count(*) filter (not l.series), any_value(second_count)) as second_asked,
        coalesce(first_n / nullif(first_asked, 0), 0) as first_share,
        coalesce(second_n / nullif(second_asked, 0), 0) as second_share,
        log_ratio is null or abs(first_share - second_share) >= 0.5 as by_limits
    from paired as p
    left join stored_levels as l using (line)
    cross join sizes
    cross join chosen as c
    group by p.line, p.first_entries, p.second_entries, p.base_mz, p.height, p.coverage, p.blended
),
scaled as materialized (
    select if(standardised, 1, coalesce(
        (
            select exp(median(log_ratio)) from holdings
            where not has_blanks and least(first_share, second_share) >= 0.5
            having count(log_ratio) >= least_shared_entries()
        ),
        unit_ratio, 1
    )) as scale
    from sizes
),

-- 2. Welch's test on the log scale. Where one side mostly lacks the entry, detection limits stand in for amounts.
levels as (
    select l.*, h.height, ln(coalesce(l.amount, l.limit_amount) * if(l.series, 1, s.scale * h.coverage)) as level
    from (
        select * exclude (per_area), true as fitted from fitted_levels
        union all by name
        select *, false as fitted from stored_levels
    ) as l
    join holdings as h using (line)
    cross join scaled as s
    where if(
        h.by_limits, l.fitted = ((l.line, l.series) in (select (line, series) from fitted_levels)),
        l.held and not l.fitted
    )
),
spreads as (
    select
        1 as series, line, l.series as is_first, ln(any_value(height)) as log_height, count(level) as usual_count,
        avg(level) as log_mean, var_samp(level) as log_variance, avg(held::integer) as held_share,
        max(level) filter (held) as highest_held, median(level) filter (held) as held_level
    from levels as l
    group by line, l.series
    having count(level) > 0
),
moderated as materialized (from moderated_variances('spreads')),
contrasts as (
    select
        h.*, b.log_mean - a.log_mean as log_fold, sqrt((a.variance + b.variance) / 2) as log_sd,
        sqrt(a.variance / a.usual_count + b.variance / b.usual_count) as standard_error,
        -- Both sides lean on one prior, so its degrees of freedom count once.
        least(
            standard_error ^ 4 / ((a.variance / a.usual_count) ^ 2 / a.df + (b.variance / b.usual_count) ^ 2 / b.df),
            a.df + b.usual_count - 1
        ) as df,
        if(b.line is null, null, a.held_share) as first_held,
        if(a.line is null, null, b.held_share) as second_held,
        sign(h.second_share - h.first_share) as richer, if(richer > 0, b, a) as rich, if(richer > 0, a, b) as poor
    from holdings as h
    left join moderated as a on a.line = h.line and a.is_first
    left join moderated as b on b.line = h.line and not b.is_first
),
tests as (
    select
        1 as series, t.*, c.false_discovery_rate,
        rich.held_level >= poor.log_mean + ln(like_fold) as stands_out,
        -- Two detection limits may differ, but that is no finding.
        if(if(log_fold > 0, second_held, first_held) < 0.5, 1, two_sided_t(log_fold / standard_error, df)) as amount_p,
        -- A compound that only some members hold shows in the counts.
        case when by_limits and stands_out and poor.held_share < 0.5 then fisher_exact(
            first_n, if(first_asked > 0, first_asked, first_count),
            second_n, if(second_asked > 0, second_asked, second_count)
        ) end as count_p,
        if(count_p < amount_p, richer, sign(log_fold)) as direction,
        least(first_n, second_n) = 0 and direction = richer
            and coalesce(rich.held_level >= poor.highest_held + 2 * ln(like_fold), poor.highest_held is null)
            as one_sided,
        -- A detection limit near the other side's level proves no absence.
        blended or by_limits and poor.held_level is null and stands_out is not true as undecided,
        case
            when undecided or amount_p is null then null
            -- The side that lacks an entry is higher only by its noise, scaled up.
            when by_limits and direction = -richer and (poor.held_share < 0.5 or abs(log_fold) < 2 * ln(like_fold))
                then 1
            when count_p is null then amount_p
            else least(1, 2 * amount_p, 2 * count_p)
        end as p_value
    from contrasts as t, chosen as c, sizes
)
select
    case
        when t.amount_p is null and not t.blended then 'NOT_ACQUIRED'
        when t.undecided then 'TRACE'
        when t.q_value > t.false_discovery_rate then 'OK'
        when t.one_sided then if(t.direction > 0, 'NEW', 'MISSING')
        else if(t.direction > 0, 'HIGH', 'LOW')
    end as status,
    coalesce(first_name.name, second_name.name) as name,
    coalesce(a.rt_s, b.rt_s) as rt_s, coalesce(a.ri, b.ri) as ri, t.base_mz,
    t.first_entries[1] as first_entry, t.second_entries[1] as second_entry, t.first_n, t.second_n,
    t.first_amount as first_rel_conc, t.second_amount * s.scale as second_rel_conc, s.scale,
    exp(t.log_fold) as fold,
    exp(t.log_fold - t_quantile(0.975, t.df) * t.standard_error) as fold_low,
    exp(t.log_fold + t_quantile(0.975, t.df) * t.standard_error) as fold_high,
    t.log_fold / t.log_sd as effect_size, t.q_value, if(t.by_limits, 'raw scans', 'amounts') as basis
from false_discoveries('tests') as t
cross join scaled as s
left join known as a on a.series and a.entry = t.first_entries[1]
left join known as b on not b.series and b.entry = t.second_entries[1]
left join entry_names as first_name on first_name.history = the_first and first_name.entry = t.first_entries[1]
left join entry_names as second_name on second_name.history = the_second and second_name.entry = t.second_entries[1]
where t.first_n + t.second_n > 0
order by t.line;
