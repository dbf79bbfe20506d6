-- A shortlist of names that resemble $text or contain it, each with its compound.
with keyed as (
    select key[6:] as name_key, compound, folded_name($text) as asked
    from stored.ri_identifiers
    where starts_with(key, 'name:')
)
select name_key, compound
from keyed
order by
    if(contains(name_key, asked), least(2, len(name_key) - len(asked)), levenshtein(name_key, asked)),
    len(name_key),
    compound
limit 100;
