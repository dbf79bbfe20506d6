-- Whether a column of `runs` is the one that a person typed, perhaps as the sample sheet heads it: `Dose (%)` is dose_percent.
create macro is_called(run_column, typed) as lower(run_column) in (
    lower(typed::varchar),
    trim(regexp_replace(replace(lower(typed::varchar), '%', ' percent '), '[^\pL\pN]+', '_', 'g'), '_')
);
