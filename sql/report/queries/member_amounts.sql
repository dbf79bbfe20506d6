select entry, run, rt_s, rel_conc from member_amounts($history, $without_run::varchar);
