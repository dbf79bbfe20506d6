-- Each distinct way in which the stored and the `arriving` records identify a compound, in order of arrival.
with everything as (
    select record, name, cas, inchikey, cid from stored.ri_records
    union all
    select record, name, cas, inchikey, cid from arriving
)
select
    name, cas, inchikey, cid,
    folded_name(name) as name_key
from everything
group by name, cas, inchikey, cid
order by min(record);
