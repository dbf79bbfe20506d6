-- One for each standard deviation up to five, with a minus sign when low (Smith et al. 1977, Table VI).
create macro asterisks(z) as
case when z < 0 then '-' when z >= 0 then '' end || repeat('*', least(5, round(abs(z)))::integer);
