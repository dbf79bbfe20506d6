-- The work behind `compare`: match, scale, test the amounts, look into the raw scans, and decide.
create macro comparison(the_run, the_history) as table
with chosen as materialized (
    from comparison_settings(the_history)
),
subject as materialized (
    select r.role, r.recording, k.ri_scale, k.amount_basis = 'internal standards' as by_standards, k.reference_area
    from run_recordings as r
    join run_calibrations as k on k.run = r.run
    where r.run = the_run and k.run = the_run
),
own as materialized (
    select component, area, name, peak from run_peaks where run = the_run
),
others as materialized (
    select s.*, r.start_s, r.end_s
    from member_scales(the_history, the_run) as s
    join stored.runs as r on r.run = s.run
),
known as materialized (
    from entry_statistics(the_history, 'others')
),

-- 1. Match. A member is first taken out of the sums.
matching as materialized (
    select match_components(
        (select coalesce(list(peak order by component), []) from own),
        (select coalesce(list(summed order by entry), []) from entry_sums(the_history, 'known')),
        (
            select coalesce(list({component: component, entry: entry, aligned_rt_s: aligned_rt_s}), [])
            from stored.history_assignments
            where history = the_history and run = the_run
        ),
        case
            when not exists (from subject) then error(format('There is no run ''{}''.', the_run))
            when not exists (from others)
                then error(format('The history ''{}'' has no other run to compare ''{}'' with.', the_history, the_run))
            when exists (from subject as s, others as o where s.ri_scale != o.ri_scale)
                then error(format('''{}'' and the history ''{}'' have RIs on different scales.', the_run, the_history))
            else settings
        end
    ) as matches
    from chosen
),
matched as materialized (
    select
        m.component, m.entry, m.score, m.can_found, m.entry_height, m.probe, m.lesser_guise, m.guise_height, m.coverage,
        m.host_fold, m.host_fold is not null as is_excess, o.peak.rt_s as rt_s, o.peak.ri as ri,
        if(is_excess, m.entry_height, o.peak.height) as height,
        o.area / m.coverage * if(is_excess, m.entry_height / o.peak.height, 1) as area,
        case when not is_excess then o.name end as name,
        case when not is_excess then base_peak(o.peak.mz, o.peak.intensity) end as base_mz,
        k.n, k.amount_count, k.log_mean, k.log_variance,
        k.n / greatest(k.n, (select count(*) from others where k.rt_s between start_s and end_s)) as held_share
    from (select unnest(matches) as m from matching)
    left join own as o on o.component = m.component
    left join known as k on k.entry = m.entry
),

-- 2. Scale, as `member_scales` does for the members.
usual_level as (
    select exp(median(log_mean - ln(area))) as amount_per_area
    from matched
    where n >= (select count(*) / 2 from others)
        and (select role != 'blank' from subject) and (select avg((role = 'blank')::integer) < 0.5 from others)
    having count(log_mean - area) >= least_shared_entries()
),
standards_covered as (
    select coalesce(sum(area * coverage) / sum(area), 1) as share
    from matched
    where not is_excess
        and component in (select component from stored.standards where run = the_run and kind = 'internal')
),
scaled as materialized (
    select
        s.by_standards and o.by_standards as standardised,
        case
            when standardised then 100 * c.share / s.reference_area
            else coalesce(u.amount_per_area, o.unit_per_area, 100 / s.reference_area)
        end as amount_per_area,
        case
            when standardised then 1
            else coalesce(u.amount_per_area, o.unit_per_area, 100 / s.reference_area) * s.reference_area / 100
        end as scale
    from subject as s
    cross join standards_covered as c
    cross join (
        select bool_or(by_standards) as by_standards, any_value(unit_per_area) as unit_per_area from others
    ) as o
    left join usual_level as u on true
),

-- 3. Each entry's variance on the log scale, steadied by the others'.
prior as materialized (
    from variance_prior((
        select list({log_height: ln(entry_height), log_variance: log_variance, df: amount_count - 1}) from matched
    ))
),
steadied as materialized (
    select
        m.*,
        row_number() over (order by m.probe.rt_s, m.component, m.entry, m.is_excess) as line,
        m.area * s.amount_per_area as rel_conc,
        ln(rel_conc) - m.log_mean as log_fold,
        p.prior_df + greatest(coalesce(m.amount_count, 0) - 1, 0) as df,
        (
            p.prior_df * exp(p.intercept + p.slope * ln(m.entry_height))
            + (df - p.prior_df) * (coalesce(m.log_variance, 0) + least_log_variance())
        ) / df as variance
    from matched as m, scaled as s, prior as p, chosen as c
    where (m.component is not null or m.held_share >= c.usual_fraction / 2) and not (m.is_excess and c.as_published)
),

-- 4. Look for whatever might be flagged in the raw scans: the run's, and those of members spread over the history.
doubtful as materialized (
    select
        list(line order by line) as lines,
        list(probe order by line) as probes,
        list(if(component is null, probe, struct_update(probe, window_s := probe.fwhm_s / 4)) order by line)
            as own_probes
    from steadied, chosen
    where not as_published and (
        component is null or entry is null or held_share <= rare_share()
        or two_sided_t(log_fold / sqrt(variance * (1 + 1 / amount_count)), df) <= false_discovery_rate
    )
),
own_sightings as materialized (
    select unnest(d.lines) as line, unnest(look_in_scans(s.recording, d.own_probes, [0.0], [0.0], false)) as sighting
    from doubtful as d, subject as s
),
witness_sightings as materialized (
    select
        w.run, coalesce(w.amount_per_area / s.amount_per_area, 1) as gain,  -- from its counts to the run's
        unnest(d.lines) as line,
        unnest(look_in_scans(w.recording, d.probes, w.knots_rt_s, w.shifts_s, true)) as sighting
    from witnesses(the_history, 'others', 'chosen') as w
    cross join doubtful as d
    cross join scaled as s
),
-- A contaminant does not follow the sample's loading, so a level must stand out both scaled and as recorded.
-- Ions in excess must also have outgrown their host, whose small ones only show at a high load.
testimony as (
    select
        w.line,
        count(w.sighting) as looked,
        count(*) filter (w.sighting.visible) as seen,
        max(w.sighting.ceiling * greatest(w.gain, s.host_fold, 1)) as highest_ceiling,
        max(w.sighting.height * greatest(w.gain, s.host_fold, 1)) as highest_recorded,
        max(w.sighting.height * w.gain) as highest,
        max(w.sighting.height * greatest(w.gain, s.host_fold, 1)) filter (w.sighting.visible) as highest_seen,
        min(w.sighting.height * w.gain) as lowest,
        median(w.sighting.height * w.gain) filter (w.sighting.visible) as seen_level,
        median(w.sighting.height * w.gain) filter (a.run is not null) as held_level,
        quantile_disc(w.sighting.height * least(w.gain, 1), 0.2)
            filter (a.run is not null or w.sighting.visible) as least_held_level,
        avg(w.sighting.visible::integer) filter (a.run is null) as overlooked_share,
        max(w.sighting.ceiling * w.gain) filter (a.run is null) as others_ceiling
    from witness_sightings as w
    join steadied as s on s.line = w.line
    left join stored.history_assignments as a on a.history = the_history and a.run = w.run and a.entry = s.entry
    group by w.line
),

-- 5. Test each amount against a prediction interval. Where deconvolution missed one side, raw heights stand in.
weighed as materialized (
    select
        s.* exclude (log_fold), t.* exclude (line), o.sighting,
        coalesce(t.held_level, t.seen_level, s.entry_height) as level,
        case
            when s.component is not null and s.entry is not null then s.log_fold
            when s.component is null and o.sighting.visible and level > 0 then ln(o.sighting.height / level)
            when s.entry is null and t.seen > 0 and o.sighting.height > 0 then ln(o.sighting.height / level)
        end as log_fold,
        -- A shard of a large peak is no peak of its own size in the raw scans.
        -- In a crowd of peaks the run's own noise cannot be measured, and the members' quiet traces speak for it.
        s.can_found and o.sighting.height / s.entry_height between 0.2 and 3
            and (o.sighting.snr >= 10 or o.sighting.visible and o.sighting.height >= like_fold * t.highest_ceiling)
            as resolved,
        s.guise_height > 0 and like_fold * s.guise_height >= coalesce(t.least_held_level, s.entry_height) as blended,
        coalesce(nullif(s.amount_count, 0), nullif(t.seen, 0)) as reference_count
    from steadied as s
    left join own_sightings as o on o.line = s.line
    left join testimony as t on t.line = s.line
    cross join chosen
),
tested as materialized (
    select
        *,
        -- A visible trace rules out NEW within the square of like_fold, and MISSING within its cube.
        case
            when component is null and as_published then 'MISSING'
            when entry is null and as_published then 'NEW'
            when component is null and sighting is null then 'NOT_ACQUIRED'
            when entry is null and looked = 0 then 'NOT_ACQUIRED'
            when blended and not (sighting.visible and like_fold * sighting.height >= level) then 'TRACE'
            when component is null and like_fold ^ if(sighting.visible, 3, 1) * sighting.ceiling
                <= coalesce(least_held_level, entry_height) then 'MISSING'
            when component is null and (not sighting.visible or log_fold > ln(like_fold)) then 'TRACE'
            when is_excess and not (sighting.visible and sighting.height >= like_fold * highest_ceiling) then 'TRACE'
            when entry is null and resolved
                and sighting.height >= like_fold * greatest(highest_recorded, highest_ceiling / 2)
                and sighting.height >= like_fold ^ 2 * coalesce(highest_seen, 0) then 'NEW'
            when entry is null and log_fold is null then 'TRACE'
            when entry is null and log_fold > ln(like_fold) and not (resolved and sighting.height > highest_ceiling)
                then 'TRACE'
            when log_fold is null or amount_per_area is null then 'NO_AMOUNT'
        end as verdict,
        case when verdict is null then two_sided_t(log_fold / sqrt(variance * (1 + 1 / reference_count)), df) end
            as p_value,
        -- A split or merged peak changes a component's area, but not the raw signal under it.
        coalesce(case
            when entry is null then log_fold > ln(like_fold)
            when log_fold > 0 then component is not null
                and sighting.height > highest and sighting.height >= level * exp(log_fold / 3)
            else sighting.height < lowest and sighting.ceiling <= level * exp(log_fold / 3)
        end, looked is null) as confirmed
    from weighed, chosen, scaled
    -- An entry is usual if the members hold it, counting those in whose raw scans it was only overlooked.
    where component is not null
        or held_share + (1 - held_share) * if(lesser_guise, 0, coalesce(overlooked_share, 0)) >= usual_fraction - 1e-9
),
-- A component's excess ions get a row only if they are new and the component as a whole is not.
kept as materialized (
    from tested
    where not is_excess or verdict = 'NEW'
    qualify not is_excess or count(*) filter (verdict = 'NEW') over (partition by component) = 1
),
tests as (
    select line, case when confirmed or p_value is null then p_value else 1 end as p_value from kept
),
lines as materialized (
    select
        c.*, q.q_value, k.rt_s as history_rt_s, k.ri as history_ri, k.ri_sd as history_ri_sd,
        k.rel_conc as history_rel_conc, 100 * k.rel_conc_sd / k.rel_conc as history_rel_conc_rsd,
        coalesce(c.rel_conc, case when c.verdict is null then exp(k.log_mean + c.log_fold) end) as amount,
        case when k.amount_count >= 3 then (amount - k.rel_conc) / nullif(k.rel_conc_sd, 0) end as z,
        coalesce(c.verdict, case
            when if(c.as_published, abs(z) >= 2, q.q_value <= c.false_discovery_rate) is not true then 'OK'
            when if(c.as_published, z, c.log_fold) > 0 then 'HIGH'
            else 'LOW'
        end) as status,
        coalesce(coalesce(c.like_fold, 3) * b.height >= coalesce(c.height, c.entry_height), false) as in_blanks
    from kept as c
    left join q_values('tests') as q on q.line = c.line
    left join known as k on k.entry = c.entry
    left join blank_levels(the_run, 'steadied') as b on b.line = c.line
),
-- An isomer in place of another, or one compound that has moved against its neighbours: a chemist must decide.
look_alikes as (
    select a.line, arg_min(b.probe.rt_s - a.probe.rt_s, abs(b.probe.rt_s - a.probe.rt_s)) as later_s
    from (select line, status, probe from lines where status in ('NEW', 'MISSING')) as a
    join (select status, probe from lines where status in ('NEW', 'MISSING')) as b
        on b.status != a.status and abs(b.probe.rt_s - a.probe.rt_s) < 0.05 * a.probe.rt_s + 5 * a.probe.fwhm_s
    where spectral_similarity(a.probe.mz, a.probe.intensity, b.probe.mz, b.probe.intensity) >= 0.95
    group by a.line
)
select
    the_run as run, the_history as history, l.status, l.component,
    coalesce(l.rt_s, l.history_rt_s) as rt_s,
    case when l.component is null then l.history_ri else l.ri end as ri,
    coalesce(l.base_mz, base_peak(l.probe.mz, l.probe.intensity)) as base_mz,
    l.amount as rel_conc, l.scale, l.entry, coalesce(named.name, l.name) as name, l.n,
    l.history_rt_s, l.history_ri, l.history_ri_sd, l.history_rel_conc, l.history_rel_conc_rsd, l.score, l.z,
    case when l.status in ('NEW', 'MISSING') then l.status else asterisks(l.z) end as discrepancy,
    case when l.verdict is null then exp(l.log_fold) end as fold,
    case when not l.as_published then l.q_value end as q_value,
    l.in_blanks,
    case
        when l.as_published then null
        when l.status = 'NOT_ACQUIRED' and l.entry is null then 'outside the times or masses of the history'
        when l.status = 'NOT_ACQUIRED' then 'outside the times or masses of the run'
        when l.is_excess then 'not resolved from a known compound; amount of its own ions only'
        when alike.line is not null then format(
            'the same spectrum is {} {:.0f} s {}', if(l.status = 'NEW', 'MISSING', 'NEW'),
            abs(alike.later_s), if(alike.later_s > 0, 'later', 'earlier')
        )
        when l.status = 'MISSING'
            then format('under {:.0f}% of the usual', greatest(1, ceil(100 * l.sighting.ceiling / l.level)))
        when l.status = 'NO_AMOUNT' then 'an internal standard was not found'
        when l.status = 'TRACE' and l.blended then 'a part of it is there; the entry may be two compounds'
        when l.status = 'TRACE' and l.component is null then 'noise or neighbours could hide it in the run'
        when l.status = 'TRACE' and not l.resolved then 'not resolved well enough to be called new'
        when l.status = 'TRACE' then 'noise or neighbours could hide it in the members'
        when l.entry is null and l.seen > 0 and l.status = 'NEW' then 'traces in the members'' raw scans'
        when l.status = 'OK' and l.confirmed and l.p_value <= l.false_discovery_rate
            and abs(l.log_fold) >= ln(l.like_fold) then format(
                'unproven: {:.0f} times {}, but the members are few or scattered',
                exp(abs(l.log_fold)), if(l.log_fold > 0, 'higher', 'lower')
            )
        when l.entry is null and l.seen > 0 then format('in the raw scans of {} of {} members', l.seen, l.looked)
        when l.component is null and l.status != 'MISSING' then 'not resolved; amount from the raw scans'
        when l.held_share <= rare_share() and l.can_found and l.sighting.height >= l.like_fold * l.others_ceiling
            then format('rare: only {} of {} members hold it', l.n, round(l.n / l.held_share)::integer)
        when not l.confirmed and abs(l.z) >= 3 then 'the raw scans do not bear the difference out'
    end as note
from lines as l
left join look_alikes as alike on alike.line = l.line
left join entry_names as named on named.history = the_history and named.entry = l.entry
order by coalesce(l.rt_s, l.history_rt_s), l.component, l.entry, l.is_excess;
