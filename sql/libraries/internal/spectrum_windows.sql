-- One row per row of the relation `wanted` (library, spectrum, ri_scale, column_class, program) that has a window of
-- RIs. `spectra` is like `pooled_spectra`.
-- The first of these serves: the spectrum's own RI, NIST's summary for the class, the RIs of its replicates, the
-- literature. RIs of another scale or class never do, nor does an unreliable literature window.
create macro spectrum_windows(spectra, wanted, tolerance) as table
with described as not materialized (
    select * replace (lower(replace(derivative, ' ', '')) as derivative) from query_table(spectra)
),
asked as materialized (
    select w.*, s.compound, s.derivative, s.name, s.cas, s.inchikey, s.ri_summaries
    from query_table(wanted) as w
    join described as s using (library, spectrum)
    where w.column_class is distinct from 'other'
),
recorded as (
    select
        a.library, a.spectrum, a.ri_scale, a.column_class, a.program,
        if(r.library = a.library and r.spectrum = a.spectrum, 1, 3) as preference,
        median(r.ri) as ri, min(r.ri) as low, max(r.ri) as high
    from asked as a
    join described as r
        on r.compound = a.compound and r.derivative is not distinct from a.derivative and r.ri_scale = a.ri_scale
    -- Where the run's class is not known, only a non-polar column is likely enough to be taken for granted.
    where r.column_class is null or r.column_class = a.column_class
        or (a.column_class is null and r.column_class like '%non-polar')
    group by a.library, a.spectrum, a.ri_scale, a.column_class, a.program, preference
),
summarized as (
    select
        library, spectrum, ri_scale, column_class, program, 2 as preference, summary.ri,
        -- 3.8 median absolute deviations hold 99% of a normal distribution. Polar columns vary twice as much.
        greatest(3.8 * summary.deviation, tolerance * if(column_class = 'standard polar', 2, 1)) as reach,
        summary.ri - reach as low, summary.ri + reach as high
    from (select *, unnest(ri_summaries) as summary from asked)
    where ri_scale = 'alkane' and summary.column_class = column_class
),
identifiers as materialized (
    select library, spectrum, ri_scale, column_class, program, unnest(literature_keys(name, derivative, cas, inchikey))
    from asked
    where ri_scale = 'alkane' and column_class is not null
),
published as (
    select a.library, a.spectrum, a.ri_scale, a.column_class, a.program, 4 as preference, w.ri, w.low, w.high
    from identifiers as a,
        ri_window_for(a.column_class, a.program, name := a.name, cas := a.cas, inchikey := a.inchikey) as w
    where w.low is not null
)
select
    library, spectrum, ri_scale, column_class, program, ri, low, high,
    ['library', 'summary', 'replicates', 'literature'][preference] as basis
from (
    select * replace (low - tolerance as low, high + tolerance as high) from recorded
    union all by name from summarized
    union all by name from published
)
qualify row_number() over (partition by library, spectrum, ri_scale, column_class, program order by preference, low) = 1;
