-- The watched files of the last week that could not be dealt with, the latest first.
select fault
from (from stored.watched_files qualify row_number() over (partition by path order by handled_at desc) = 1)
where fault is not null and handled_at > $now::timestamp - interval 7 day
order by handled_at desc;
