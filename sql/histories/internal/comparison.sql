-- The work behind `compare`, for a list of runs: measure them, gather the evidence, and apply the rules of `verdict`.
-- `fit` and `looks` are the measurements behind a row, in the run and in the members that were read for it.
create macro comparison(the_runs, the_history, among) as table
with chosen as materialized (from comparison_settings(the_history)),
cells as materialized (from history_cells(the_history)),
scales as materialized (from member_scales(the_history, 'cells') where among is null or list_contains(among, run)),

-- 1. The members. A `series` is all of them, or all but the one that is compared.
subjects as materialized (from compared_runs(the_runs, the_history, 'scales')),
peers as materialized (
    select s.series, m.* from (select distinct series from subjects) as s join scales as m on m.run != s.series
),
amounts as materialized (
    select s.series, a.*
    from (select distinct series from subjects) as s
    join member_amounts('cells', 'scales') as a on a.run != s.series
),
peerage as materialized (
    select
        series, count(*) as member_count, bool_or(by_standards) as by_standards,
        any_value(unit_per_area) as unit_per_area, avg((role = 'blank')::integer) >= 0.5 as are_blanks
    from peers
    group by series
),
known as materialized (
    select k.*, u.* exclude (series, entry), if(c.measured, k.measured_count, p.member_count) as asked_count
    from entry_statistics('amounts') as k
    join usual_amounts('amounts', (select like_fold from chosen)) as u using (series, entry)
    join peerage as p using (series)
    cross join chosen as c
),
samples as (from sampled_members('peers', (select look_back_runs from chosen))),

-- 2. The runs, measured and scaled as `member_scales` scales the members.
lines as materialized (
    select
        l.*, s.series as peer_series, k.* exclude (series, entry),
        k.n >= c.usual_fraction * k.asked_count - 1e-9 as usual, 2 * k.resolved_count >= k.asked_count as often_resolved
    from compared_lines(the_history, 'subjects', 'known', 'samples', 'chosen') as l
    join subjects as s using (run)
    left join known as k on k.series = s.series and k.entry = l.entry
    cross join chosen as c
),
scaled as materialized (from compared_scales('subjects', 'peerage', 'lines')),

-- 3. What has no entry, in the members that were read for it.
looked as (from member_looks('lines', 'scaled', 'scales')),

-- 4. Each amount against its prediction interval.
spreads as (
    select
        l.* exclude (log_mean, log_variance, usual_count), l.run as series, s.* exclude (run),
        coalesce(o.members_looked, 0) as members_looked, o.members_limit, o.members_trace, o.holders,
        coalesce(l.log_mean, o.log_mean) as log_mean, coalesce(l.log_variance, o.log_variance) as log_variance,
        coalesce(l.usual_count, o.usual_count, 0) as usual_count, ln(l.fit.usual_height) as log_height
    from lines as l
    join scaled as s using (run)
    left join looked as o using (line)
),
evidence as materialized (from amount_tests('spreads', 'chosen')),
grounds as (
    select
        *,
        {
            as_published: as_published, like_fold: like_fold, false_discovery_rate: false_discovery_rate,
            known: entry is not null, usual: usual, well_known: resolved_count >= usual_fraction * asked_count - 1e-9,
            n: coalesce(n, holders), member_count: coalesce(asked_count, member_count),
            acquired: state != 'NOT_ACQUIRED', present: state = 'PRESENT', resolved: fit.component is not null,
            dropped: dropped, clean: fit.clean, part: fit.part, hosted: fit.hosted, area: fitted_area,
            limit_area: detection_area(area_sd), weak_area: least(weak_amount / per_area, weak_area),
            lowest_area: coalesce(
                exp(log_mean - t_quantile(0.975, df) * sqrt(variance * (1 + 1 / usual_count))) / per_area, 'inf'
            ),
            members_looked: members_looked, members_limit: members_limit, members_trace: members_trace,
            has_amount: log_fold is not null, fold: exp(log_fold), z: z, p_value: p_value, q_value: q_value,
            least_fold: least_fold, members_needed: members_needed
        } as e
    from evidence
    where state = 'PRESENT' or usual or fit.component is not null and entry is null
),
judged as materialized (
    select * exclude (e), verdict(e) as ruled from grounds
),

-- 5. The run as a whole, beside each member against the others.
own_scores as (
    select
        run,
        sqrt(sum(surprise(t ^ 2, ruled.status = 'NEW', ruled.status = 'MISSING')) / greatest(max(usual_entries), 1))
            as unusualness
    from judged
    group by run
),
ranks as (
    select o.run, o.unusualness, 1 + count(*) filter (m.unusualness >= o.unusualness)::integer as unusualness_rank
    from own_scores as o
    left join members_unusualness('amounts', 'evidence') as m using (run)
    group by o.run, o.unusualness
),
-- An entry has one spectrum in all the runs.
classes as materialized (
    select *, spectrum_class(mz, intensity) as class from (select distinct fit.mz, fit.intensity from judged)
),
named as materialized (
    select
        j.*, if(j.state = 'PRESENT' or j.entry is null, j.fit.rt_s, j.rt_s) as time_s,
        base_peak(j.fit.mz, j.fit.intensity) as base_mz,
        coalesce(
            case when not j.fit.hosted then given.name end, e.name,
            case when not j.fit.hosted then c.name end
        ) as name,
        case when not j.fit.hosted or j.dropped then given.changed end as changed,
        case when j.s.acquisition != 'sim' then k.class end as class
    from judged as j
    left join classes as k on k.mz = j.fit.mz and k.intensity = j.fit.intensity
    left join entry_names as e on e.history = the_history and e.entry = j.entry
    left join stored.decided_peaks as given on given.run = j.run and given.component = j.fit.component
    left join identified_components as c on c.run = j.run and c.component = j.fit.component
),
reviewed as (
    select j.*, flag_review(v.verdicts, j.ruled.status, j.time_s, j.base_mz) as reviewed
    from named as j
    left join (select s.run, v.verdicts from subjects as s, flag_reviews(s.run, the_history) as v) as v using (run)
)
select
    j.run, the_history as history, j.ruled.status as status,
    case when j.state = 'PRESENT' or j.entry is null then j.fit.component end as component,
    j.time_s as rt_s, if(j.state = 'PRESENT' or j.entry is null, retention_index(j.s, j.time_s), j.ri) as ri, j.base_mz,
    j.amount as rel_conc, j.scale, j.entry, j.name, j.n,
    j.rt_s as history_rt_s, j.ri as history_ri, j.ri_sd as history_ri_sd,
    j.rel_conc as history_rel_conc, 100 * j.rel_conc_sd / j.rel_conc as history_rel_conc_rsd, j.fit.score as score,
    case when j.ruled.status != 'MISSING' then j.z end as z,
    if(j.ruled.status in ('NEW', 'MISSING'), j.ruled.status, asterisks(j.z)) as discrepancy,
    case when j.ruled.status in ('HIGH', 'LOW', 'OK') then exp(j.log_fold) end as fold,
    case when j.ruled.status in ('HIGH', 'LOW', 'OK') then j.q_value end as q_value,
    coalesce(j.like_fold * j.fit.blank_share >= 1, false) as in_blanks,
    nullif(concat_ws(
        '; ', j.ruled.note,
        case when j.ruled.status in ('NEW', 'MISSING') then format(
            'the same spectrum is {} {:.0f} s {}', if(j.ruled.status = 'NEW', 'MISSING', 'NEW'),
            abs(j.fit.twin_later_s), if(j.fit.twin_later_s > 0, 'later', 'earlier')
        ) end,
        case when j.ruled.status in ('HIGH', 'LOW') and len(j.odd_members) > 0
            then 'leaving out the odd ' || array_to_string(j.odd_members[:3], ', ')
                || if(len(j.odd_members) > 3, ', ...', '')
        end
    ), '') as note,
    j.ruled.reason as reason, case when j.state != 'NOT_ACQUIRED' then j.area end as area, j.area_sd,
    case when j.has_scale then detection_area(j.area_sd) * j.per_area end as detection_limit,
    j.odd_members, case when j.ruled.status in ('HIGH', 'LOW', 'OK') then j.least_fold end as least_fold,
    j.members_needed, r.unusualness, r.unusualness_rank, j.member_count::integer as member_count,
    j.usual_entries::integer as usual_entries, j.usual_share,
    j.class.compound_class as compound_class, j.class.description as description,
    j.reviewed.review as review, j.reviewed.made_by as reviewed_by, j.reviewed.why as review_why, j.changed,
    struct_pack(
        rt_s := j.fit.rt_s, fwhm_s := j.fit.fwhm_s, asymmetry := j.fit.asymmetry, tail := j.fit.tail,
        mz := j.fit.mz, intensity := j.fit.intensity, aligned_rt_s := j.fit.aligned_rt_s, amount_per_area := j.per_area
    ) as fit,
    j.fit.looks as looks
from reviewed as j
join ranks as r using (run)
order by list_position(the_runs, j.run), j.time_s, j.line;
