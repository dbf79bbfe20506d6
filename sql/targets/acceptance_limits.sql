-- One row per method and acceptance limit, and a further one for each target that the method file gives its own.
--   method: the method's name
--   target: null for the limit of all other targets
--   name: its key in the method file's table `[limits]`
--   low: the least value that passes; null if there is none, or it is worked out
--   high: the greatest, likewise
--   is_default: whether the method file leaves it to hisdb
--   meaning: what is limited
create view acceptance_limits as
with given as (
    select method, unnest(limits, recursive := true) from stored.methods
),
in_force as (
    select method, target, name, low, high, false as is_default from given
    union all
    select m.method, null, d.name, d.low, d.high, true
    from (select method from stored.methods union select method from stored.runs) as m
    cross join default_limits as d
    anti join given as g on g.method = m.method and g.name = d.name and g.target is null
)
select l.method, l.target, l.name, l.low, l.high, l.is_default, d.meaning
from in_force as l
join default_limits as d on d.name = l.name
order by l.method, d.position, l.target nulls first;
