-- One row per matrix spike or duplicate, with the run that it was made from: the one that the sheet's column `parent`
-- names, else the sample of its sequence with the same sample name. `parent` is null unless just one run fits.
create view run_parents as
with made as (
    select r.run, r.role, r.sequence, r.sample_name, c.value as named
    from stored.runs as r
    left join stored.sheet_cells as c on c.run = r.run and c.name = 'parent'
    where r.role in ('spike', 'duplicate')
),
known_as as (
    select
        run, sequence,
        unnest([run, source_name, if(role in ('spike', 'duplicate'), null, sample_name)]) as word,
        unnest([2, 1, 3]) as precedence
    from stored.runs
),
fitting as (
    select m.run, k.run as parent
    from made as m
    join known_as as k on k.word = coalesce(m.named, m.sample_name) and k.sequence = m.sequence and k.run != m.run
    qualify k.precedence = min(k.precedence) over (partition by m.run)
)
select m.run, m.role, m.named, if(count(f.parent) = 1, min(f.parent), null) as parent
from made as m
left join fitting as f on f.run = m.run
group by m.run, m.role, m.named;
