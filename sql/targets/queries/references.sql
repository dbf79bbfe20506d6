-- Rows of stored.target_references, less `batch`. `surveyed` holds what the standards `chosen` show of each line of
-- `listed`; its `lenient` rows are from a second look, with a wide tolerance, at lines whose ratios did not fit.
with clear as (
    select c.calibration, t.position, t.name, t.mz, t.abundance, s.* exclude (target)
    from surveyed as s
    join chosen as c on c.run = s.run
    join listed as t on t.name = s.target
    where s.status = 'DETECTED' and s.snr >= 10
    qualify row_number() over (partition by s.run, s.target order by s.lenient) = 1
),
-- Another target under the peak may be what bends its ratios, or may be the peak itself. So a list that works is kept.
overlapped as (
    select a.run, a.position, bool_or(a.lenient and list_has_any(a.mz, b.mz)) as mistaken,
        bool_or(not a.lenient and b.target_name not in (select coalesce(internal_standard, '') from listed)) as crowded,
        bool_or(abs(b.rt_s - a.rt_s) < 0.15 * a.fwhm_s) as merged
    from clear as a
    join (select run, position, mz, rt_s, name as target_name from clear) as b
        on b.run = a.run and b.position != a.position and abs(b.rt_s - a.rt_s) < 0.75 * a.fwhm_s
    group by all
),
large as (
    select
        c.*, coalesce(o.merged, false) as merged,
        not coalesce(o.crowded, false) and not list_has_any(c.flags, ['saturated', 'rebuilt', 'cut']) as pure
    from clear as c
    left join overlapped as o on o.run = c.run and o.position = c.position
    where not coalesce(o.mistaken, false)
    qualify c.signal >= max(c.signal) over (partition by c.calibration, c.position, pure) / 10
),
ions_found as (
    select calibration, position, run, mz, abundance, unnest(string_split(ions, ' ')) as pair from large where pure
),
folds as (
    select
        calibration, position, run, mz,
        split_part(pair, ':', 1)::integer as ion,
        abundance[list_position(mz, ion)] as listed_abundance,
        ln(greatest(split_part(pair, ':', 2)::double, 1e-6) / listed_abundance) as log_share
    from ions_found
),
against_main as (
    select
        *,
        log_share - arg_max(log_share, (listed_abundance, -list_position(mz, ion))) over (partition by run, position)
            as log_fold
    from folds
),
-- An ion takes the standards' ratio if they agree on it. Beyond 2.5 times, it is not the instrument that differs.
agreed as (
    select calibration, position, ion, median(log_fold) as log_fold
    from against_main
    group by all
    having abs(median(log_fold)) between 2 * mad(log_fold) and ln(2.5)
),
corrections as (
    select calibration, position, map(list(ion), list(exp(log_fold))) as fold
    from agreed
    group by all
    having max(abs(log_fold)) > ln(1.1)
),
-- An ion supports a target if most standards give it the same share. Another target at its very time would pass too.
offered as (
    select
        calibration, position, mz, pure, unnest(spectrum_mz) as ion, unnest(spectrum_shares) as share,
        count(*) over (partition by calibration, position) as offers
    from large
    where len(spectrum_mz) > 0
    qualify not bool_or(merged) over (partition by calibration, position)
),
steady as (
    select
        calibration, position, ion, len(mz) as listed_ions, list_position(mz, ion) as place, median(share) as usual,
        max(share) / min(share) - 1 as spread,
        bool_and(pure) and count(*) > 1 as reliable
    from offered
    group by calibration, position, ion, mz
    having place is not null or (2 * count(*) > max(offers) and max(share) < 1.2 * min(share))
),
-- Heavy ions first, since a matrix has fewer of them.
spectra as (
    select
        calibration, position,
        list(ion order by place nulls last, usual * exp(ion / 90) desc)[:min(listed_ions) + $supporting] as spectrum_mz,
        list(usual order by place nulls last, usual * exp(ion / 90) desc)[:min(listed_ions) + $supporting] as spectrum_shares,
        if(bool_and(reliable and spread < 0.15) filter (place > 0), max(spread) filter (place > 0), null) as share_error
    from steady
    group by calibration, position
    having min(usual) > 0
),
placed as (
    select calibration, position, median(rt_s) as rt_s, median((rt_s - start_s) / (end_s - start_s)) as place
    from large
    group by all
)
select
    p.calibration, p.position, p.rt_s, p.place,
    if(
        c.fold is null or not $ratios,
        null,
        list_transform(t.abundance, lambda share, i: format('{:.3g}', share * coalesce(c.fold[t.mz[i]], 1))::double)
    ) as abundance,
    s.spectrum_mz, s.spectrum_shares, s.share_error
from placed as p
join listed as t on t.position = p.position
left join corrections as c on c.calibration = p.calibration and c.position = p.position
left join spectra as s on s.calibration = p.calibration and s.position = p.position and $ratios
order by p.calibration, p.position;
