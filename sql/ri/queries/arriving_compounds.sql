-- The compound in `resolved` of each of the `arriving` records, in their order.
select i.compound
from arriving as r
join resolved as i
    on (r.name, r.cas, r.inchikey, r.cid) is not distinct from (i.name, i.cas, i.inchikey, i.cid)
order by r.record;
