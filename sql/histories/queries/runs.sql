from described_runs($history)
where run in (select unnest($runs::varchar[]))
order by join_order;
