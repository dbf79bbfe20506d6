select settings, hisdb_version, list(run order by run) as names
from stored.deconvolutions
semi join chosen using (run)
group by settings, hisdb_version
order by names;
