-- For the chosen runs whose methods have standards: what to look for, and where on the ladder's clock.
with sought as (
    select
        r.run, r.method, r.role, r.acquisition, r.acquired_mz, m.retention_standards, m.internal_standards,
        coalesce(l.ri_scale, m.ri_scale, 'alkane') as ri_scale,
        l.ladder, l.marker_ri, l.marker_axis, l.dead_time_s,
        r.run in (select own.run from stored.ladders as own where own.run is not null) as is_ladder,
        list_filter(
            m.retention_standards || list_transform(m.internal_standards, lambda s: s.ri),
            lambda ri: ri is not null and l.ladder is not null
        ) as indices
    from stored.runs as r
    semi join chosen using (run)
    join stored.methods as m on m.method = r.method
    left join run_ladders as l on l.run = r.run
    where len(m.retention_standards) + len(m.internal_standards) > 0
)
select
    run, method, role, acquisition, acquired_mz, retention_standards, internal_standards, ri_scale, ladder, is_ladder,
    list_transform(indices, lambda ri: {
        'ri': ri,
        'rt_s': ladder_time_s(ri, marker_ri, marker_axis, dead_time_s),
        'next_rt_s': ladder_time_s(ri + 1, marker_ri, marker_axis, dead_time_s),
        'covered': ri between marker_ri[1] and marker_ri[-1]
    }) as due
from sought
order by run;
