-- For each chosen run: whether the sheet gives it one amount, and the targets that it gives their own.
select r.run, r.amount is not null as has_amount, coalesce(list(trim(c.name[8:])) filter (c.name is not null), []) as named
from stored.runs as r
semi join chosen using (run)
left join stored.sheet_cells as c on c.run = r.run and starts_with(c.name, 'amount:')
group by r.run, r.amount, r.ingest_order
order by r.ingest_order;
