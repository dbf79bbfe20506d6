-- The internal standards of the chosen runs and of the like runs around them, with each listed ion's part of the area.
with placed as (
    select
        s.run, s.name, s.component, s.area as stored_area, r.method, r.acquisition,
        s.run in (from chosen) as is_chosen,
        row_number() over (partition by r.method, r.acquisition, s.name order by r.ingest_order) as place
    from stored.standards as s
    join stored.runs as r on r.run = s.run
    where s.kind = 'internal' and s.component is not null
),
wanted as (
    select *
    from placed
    window like_runs as (partition by method, acquisition, name)
    qualify place between min(place) filter (is_chosen) over like_runs - $others
        and greatest(max(place) filter (is_chosen) over like_runs, $others + 1)
)
select
    w.*, c.area,
    list_transform(
        list_filter(m.internal_standards, lambda listed: listed.name = w.name)[1].mz,
        lambda ion: coalesce(c.intensity[list_position(c.mz, ion)], 0) / c.height
    ) as shares
from wanted as w
join decided_components as c on c.run = w.run and c.component = w.component
join stored.methods as m on m.method = w.method
order by w.method, w.acquisition, w.name, w.place;
