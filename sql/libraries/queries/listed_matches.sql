-- The relation `listed`, a hit list that a file gave, like `best_matches`.
select
    line::integer as line, ri::double as ri, name,
    coalesce(left(inchikey::varchar, 14), cas::varchar, folded_name(name)) as compound, score::double as score,
    "group"::varchar as "group", {name: name, cas: cas::varchar, inchikey: inchikey::varchar} as keys,
    $column_class::varchar as column_class, $program::varchar as program
from listed
where coalesce(score::double >= $min_score, true);
