-- The compounds that the strongest matching identifier points to: none, one, or several if it is ambiguous.
create macro ri_matches(its_name, its_cas, its_inchikey, its_cid) as table
select distinct i.compound, split_part(i.key, ':', 1) as matched_by
from (
    select
        unnest(ri_keys(its_name, its_cas, its_inchikey, its_cid) || ['name:' || ri_name_key(its_name::varchar)]) as key,
        unnest([1, 2, 3, 4, 5, 4]) as strength,
        its_name::varchar as given_name,
        regexp_extract(upper(its_inchikey::varchar), '[A-Z]{14}-[A-Z]{8}') as given_key
) as asked
join stored.ri_identifiers as i on i.key = asked.key
where case asked.strength
    -- A shared name does not make two structures one.
    when 4 then coalesce(left(nullif(asked.given_key, ''), 14) = left(i.inchikey, 14), true)
    -- Nor does a skeleton make an E isomer of a Z: one key must leave the stereochemistry open, as UHFFFAOY does.
    when 5 then asked.given_key = '' or contains(asked.given_key || i.inchikey, '-UHFFFAOY')
    else true
end
qualify rank() over (order by asked.strength, i.compound is distinct from asked.given_name) = 1;
