-- What the sample sheets say of a history's members.
select run, column_name, content
from member_facts($history, null)
where is_described(column_name)
order by column_name, run;
