-- The library's `$spectra`, each with its window of RIs on the scale and column of the lab's latest ladder.
with lab as (
    select
        coalesce(arg_max(l.ri_scale, l.calibration_order), 'alkane') as ri_scale,
        arg_max_null(m.column_class, l.calibration_order) as column_class,
        arg_max_null(m.program, l.calibration_order) as program
    from stored.ladders as l
    left join stored.runs as r on r.run = l.run
    left join stored.methods as m on m.method = coalesce(l.method, r.method)
),
described as materialized (
    from pooled_spectra([$library])
),
sought as (
    select $library as library, unnest($spectra::integer[]) as spectrum, ri_scale, column_class, program from lab
)
select s.spectrum, s.name, s.mz, s.intensity, s.rt_s, w.low as ri_start, w.high as ri_end
from stored.library_spectra as s
semi join sought on sought.spectrum = s.spectrum
left join spectrum_windows('described', 'sought', $margin) as w on w.spectrum = s.spectrum
where s.library = $library;
