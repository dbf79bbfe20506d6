-- One row per run: what its rel_conc is a percentage of. The area is null if a standard was not found.
create view run_amount_bases as
select
    r.run,
    coalesce(len(m.internal_standards), 0) > 0 as by_standards,
    nullif(case when by_standards then q.standard_area else d.total_area end, 0) as reference_area
from stored.runs as r
join stored.deconvolutions as d on d.run = r.run
left join stored.methods as m on m.method = r.method
left join run_quality as q on q.run = r.run;
