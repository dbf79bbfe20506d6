-- One row: a history's settings as columns. An unknown history is an error.
create macro comparison_settings(of_history) as table
with found as (
    select coalesce(any_value(settings), error(format('There is no history ''{}''.', of_history))) as settings
    from stored.histories
    where history = of_history
)
select
    settings,
    (settings ->> 'algorithm') = 'hislib' as as_published,
    coalesce((settings ->> 'usual_fraction')::double, 0) as usual_fraction,
    (settings ->> 'like_fold')::double as like_fold,
    (settings ->> 'false_discovery_rate')::double as false_discovery_rate,
    coalesce((settings ->> 'look_back_runs')::integer, 0) as look_back_runs
from found;
