-- Whether a column of `runs` tells of the sample or its injection, as against what hisdb measured.
create macro is_described(run_column) as
run_column in ('role', 'method', 'acquired_at', 'sequence', 'amount', 'dilution', 'sample_name', 'instrument')
    or run_column in (select unnest([s.name, 'sheet_' || s.name]) from stored.sheet_cells as s);
