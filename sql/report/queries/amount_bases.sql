select distinct amount_basis from run_calibrations semi join chosen using (run) order by amount_basis;
