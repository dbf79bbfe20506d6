-- The chosen spikes and duplicates whose parent is not known.
select run, role, named from run_parents semi join chosen using (run) where parent is null order by run;
