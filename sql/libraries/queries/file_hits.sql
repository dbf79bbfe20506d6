-- The hits of each spectrum of the relation `spectra`, which a file gave.
with numbered as materialized (
    select
        position, name, row_number() over (order by position) as query,
        {
            mz: mz, intensity: intensity, acquired_mz: []::struct(low integer, high integer)[],
            ri: if($use_ri, ri, null), ri_scale: coalesce(ri_scale, 'alkane'),
            column_class: coalesce($column_class::varchar, column_class), program: null::varchar
        } as unknown
    from spectra
)
select n.position as query, n.name as query_name, h.* exclude (query, overruled, among_isomers)
from library_hits(
    $library, (select list(u.unknown order by u.query) from numbered as u), $top, $ri_tolerance::double
) as h
join numbered as n on n.query = h.query
order by n.position, h.rank;
