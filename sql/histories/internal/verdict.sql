-- The rules of `compare`. The first that applies gives a row its status, its reason and its note.
-- `e` is the row's evidence, with every level as an area in this run:
--   known, usual           it has an entry; at least `usual_fraction` of the members hold that
--   well_known             deconvolution alone finds it in `usual_fraction` of the members
--   acquired, present      the run recorded its time and masses; the fit is four standard errors above zero
--   resolved, clean        the run has a component of it; one good enough to found an entry
--   dropped                a person dropped that component, or merged it into another
--   part, hosted           the component is a piece of a known compound; it is mostly a known compound
--   area, limit_area       as fitted, and the least that would have been seen here
--   weak_area              what the weaker members would show here
--   lowest_area            the lower end of the members' 95% prediction interval
--   members_looked, members_limit, members_trace
--                          with no entry: members fitted, their usual detection limit, and the most that one shows
create macro verdict(e) as
list_filter([
    -- As published (Smith et al. 1977), on components alone.
    rule('unmatched_entry', 'MISSING', e.as_published and not e.resolved, null),
    rule('unmatched_component', 'NEW', e.as_published and not e.known, null),
    rule('two_sd_high', 'HIGH', e.as_published and e.z >= 2, null),
    rule('two_sd_low', 'LOW', e.as_published and e.z <= -2, null),
    rule('within_two_sd', 'OK', e.as_published and e.has_amount, null),

    -- Nothing can be said.
    rule('not_in_run', 'NOT_ACQUIRED', not e.acquired, 'outside the times or masses of the run'),
    rule('part', 'OK', e.part, 'a piece of a known compound, and counted with it'),
    rule('too_weak', 'TRACE',
        not e.known and not (e.clean and e.area >= e.like_fold * e.limit_area) and e.members_trace is null,
        'not resolved well enough to be called new'),
    rule('not_in_members', 'NOT_ACQUIRED', not e.known and e.members_looked = 0,
        'outside the times or masses of the history'),

    -- A compound with no entry.
    rule('new', 'NEW',
        not e.known and e.clean and e.area >= e.like_fold * greatest(e.limit_area, e.members_limit)
            and e.area >= e.like_fold ^ 2 * coalesce(e.members_trace, 0),
        case
            when e.hosted then 'not resolved from a known compound'
            when e.members_trace > 0 then 'traces in the members'' raw scans'
        end),
    rule('hidden_in_members', 'TRACE', not e.known and e.members_trace is null,
        'noise or neighbours could hide it in the members'),

    -- A usual entry that the run lacks.
    rule('dropped', 'TRACE', e.dropped and e.area = 0, 'a person dropped its peak, or merged it into another'),
    rule('hidden_in_run', 'TRACE',
        not e.present and (
            e.like_fold ^ if(e.well_known, 1, 2) * e.limit_area <= e.weak_area and e.limit_area <= e.lowest_area
        ) is not true,
        'noise or neighbours could hide it in the run'),
    rule('only_a_trace', 'MISSING',
        e.usual and not e.resolved and e.area >= e.limit_area / 2 and e.like_fold ^ 3 * e.area <= e.weak_area
            and e.area <= e.lowest_area,
        share_note(e, e.area)),
    rule('faint', 'LOW', not e.present and e.area >= e.limit_area / 2, 'faint; ' || share_note(e, e.limit_area)),
    rule('absent', 'MISSING', not e.present, share_note(e, e.limit_area)),

    -- Its amount against the members'.
    rule('no_standard', 'NO_AMOUNT', not e.has_amount, 'an internal standard was not found'),
    rule('high', 'HIGH', e.q_value <= e.false_discovery_rate and e.fold > 1, null),
    rule('low', 'LOW', e.q_value <= e.false_discovery_rate, null),
    rule('unproven', 'OK', e.p_value <= e.false_discovery_rate and greatest(e.fold, 1 / e.fold) >= e.like_fold,
        'unproven: ' || unproven_note(e)),
    rule('rare', 'OK', e.known and e.clean and e.n <= e.member_count / 8,
        format('rare: only {} of {} members hold it', e.n, e.member_count)),
    rule('scattered', 'OK', e.p_value is not null and greatest(e.fold, 1 / e.fold) >= e.like_fold, unproven_note(e)),
    rule('in_members', 'OK', not e.known, format('in the raw scans of {} of {} members', e.n, e.members_looked)),
    rule('usual', 'OK', true, null)
], lambda r: r.applies)[1];
