-- The rows of stored.ri_identifiers.
with spellings as (
    select distinct compound, name, synonym, cas, inchikey, cid from stored.ri_records
)
select distinct key, compound, structure as inchikey
from (
    select
        compound,
        min(inchikey) over (partition by compound) as structure,
        ri_keys(name, cas, inchikey, cid) || ['name:' || folded_name(synonym), 'name:' || folded_name(compound)] as keys
    from spellings
), unnest(keys) as each_key (key)
where key is not null;
