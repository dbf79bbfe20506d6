-- Koo 2014, Eq. 5-6: the line from each data type to its condition's own, through the means of the compounds that
-- have ten values of both. `screened` names a relation like ri_screened.
create macro ri_regressions_of(screened) as table
with means as (
    select
        compound, column_class, program, data_type,
        case program when 'isothermal' then 'kovats' when 'unknown' then null else 'linear' end as onto,
        avg(ri) as mean
    from query_table(screened)
    where not rejected
    group by compound, column_class, program, data_type
    having count(*) >= 10
)
select
    x.column_class, x.program, x.data_type, x.onto,
    count(*) as compounds,
    regr_intercept(y.mean, x.mean) as intercept,
    regr_slope(y.mean, x.mean) as slope,
    regr_r2(y.mean, x.mean) as r_squared
from means as x
join means as y using (compound, column_class, program)
where y.data_type = x.onto and x.data_type <> x.onto
group by x.column_class, x.program, x.data_type, x.onto
having count(*) >= 10 and min(x.mean) < max(x.mean);
