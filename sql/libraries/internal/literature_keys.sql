-- What to look a library spectrum up by among published RIs. A derivative often carries its parent's identifiers, and
-- even its name, but has an RI of its own.
create macro literature_keys(its_name, its_derivative, its_cas, its_inchikey) as {
    name: if(its_derivative is null or regexp_matches(its_name, 'TMS|TBDMS|MEOX|silyl', 'i'), its_name, null),
    cas: if(its_derivative is null, its_cas, null),
    inchikey: if(its_derivative is null, its_inchikey, null)
};
