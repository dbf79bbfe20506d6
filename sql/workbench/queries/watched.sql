-- What last became of each watched file. A fault is worth another try unless a person has since removed the run.
select *, fault is not null and (stored_as is null or stored_as in (select run from stored.runs)) as worth_retrying
from stored.watched_files
qualify row_number() over (partition by path order by handled_at desc) = 1;
