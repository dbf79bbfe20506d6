-- Each run of a method, with the settings that its components came from.
select r.run, d.settings
from stored.runs as r
join stored.deconvolutions as d using (run)
where r.method = $method
order by r.ingest_order;
