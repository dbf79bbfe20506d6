select run, method, facts from run_facts semi join chosen using (run);
