select entry, run, rt_s, rel_conc
from every_cell($history, false, false)
where state = 'PRESENT' and run is distinct from $without_run::varchar;
