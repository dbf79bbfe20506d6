-- The stored records whose compound is another in `resolved`, under that one.
select r.* replace (i.compound as compound)
from stored.ri_records as r
join resolved as i
    on (r.name, r.cas, r.inchikey, r.cid) is not distinct from (i.name, i.cas, i.inchikey, i.cid)
where r.compound <> i.compound;
