-- The methods of the chosen runs. What a method says of deconvolution and matching is stored, complete, with the results.
select * exclude (deconvolution, matching)
from methods
where method in (select r.method from stored.runs as r semi join chosen using (run))
order by method;
