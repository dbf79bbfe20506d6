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
        bool_or(not a.lenient and b.target_name not in (select coalesce(internal_standard, '') from listed)) as crowded
    from clear as a
    join (select run, position, mz, rt_s, name as target_name from clear) as b
        on b.run = a.run and b.position != a.position and abs(b.rt_s - a.rt_s) < 0.75 * a.fwhm_s
    group by all
),
large as (
    select c.*, not coalesce(o.crowded, false) and not list_has_any(c.flags, ['saturated', 'rebuilt', 'cut']) as pure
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
    ) as abundance
from placed as p
join listed as t on t.position = p.position
left join corrections as c on c.calibration = p.calibration and c.position = p.position
order by p.calibration, p.position;
