from ri_check_among('own_windows', $compound, $ri, $column_class::varchar, $program::varchar, $method::varchar);
