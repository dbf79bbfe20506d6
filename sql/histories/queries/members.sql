select run, join_order, knots_rt_s, shifts_s, uncertainties_s, anchors
from stored.history_runs
where history = $history
order by join_order;
