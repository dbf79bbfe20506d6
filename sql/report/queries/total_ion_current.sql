select rt_s, ri_at($run, rt_s) as ri, tic from run_scans($run) order by scan;
