-- The `arriving` records, and the stored ones whose compound has changed, each under its compound in `resolved`.
with everything as (
    from stored.ri_records
    union all by name
    from arriving
)
select r.* replace (i.compound as compound)
from everything as r
join resolved as i
    on r.name is not distinct from i.name and r.cas is not distinct from i.cas
    and r.inchikey is not distinct from i.inchikey and r.cid is not distinct from i.cid
where r.compound is distinct from i.compound
order by r.record;
