-- Koo 2014, section 2.5: a standard error or a standard deviation above its limit, and a deviation above the floor.
create macro ri_varies_widely(n, sd, se_limit, sd_limit, sd_floor) as
coalesce((sd / sqrt(n) > se_limit + 1e-9 or sd > sd_limit + 1e-9) and sd > sd_floor, false);
