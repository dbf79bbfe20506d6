select * replace (coalesce($column_class::varchar, column_class) as column_class, coalesce($program::varchar, program) as program)
from best_matches($runs::varchar[], $library, $min_score::double);
