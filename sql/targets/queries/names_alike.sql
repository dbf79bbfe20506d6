select name from (select unnest($names::varchar[]) as name) where folded_name(name) = folded_name($typed);
