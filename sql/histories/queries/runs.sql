from described_runs($history)
where run in $runs
order by join_order;
