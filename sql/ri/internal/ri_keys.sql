-- The keys under which a compound is looked up, strongest first; null where a text is not of that kind.
-- The skeleton is the InChIKey without its stereochemistry.
create macro ri_keys(name, cas, inchikey, cid) as [
    'inchikey:' || nullif(regexp_extract(upper(inchikey::varchar), '[A-Z]{14}-[A-Z]{10}-[A-Z]'), ''),
    'cid:' || nullif(regexp_extract(lower(cid::varchar), '^\s*(?:cid[ :]*)?0*(\d+)\s*$', 1), ''),
    'cas:' || nullif(regexp_extract(replace(cas::varchar, '-', ''), '^\s*0*(\d{5,10})\s*$', 1), ''),
    'name:' || folded_name(name::varchar),
    'skeleton:'
        || nullif(regexp_extract(upper(inchikey::varchar), '^\s*(?:INCHIKEY=)?([A-Z]{14})(-[A-Z]{10}|$)', 1), '')
];
