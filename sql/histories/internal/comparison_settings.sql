-- One row: a history's settings as columns. An unknown history is an error.
create macro comparison_settings(of_history) as table
with found as (
    select
        coalesce(any_value(settings), error(format('There is no history ''{}''.', of_history))) as settings,
        any_value(learnt_from) is not null as measured
    from stored.histories
    where history = of_history
)
select
    settings, measured,
    (settings ->> 'algorithm') = 'hislib' as as_published,
    coalesce((settings ->> 'usual_fraction')::double, 0) as usual_fraction,
    coalesce((settings ->> 'like_fold')::double, 3) as like_fold,
    coalesce((settings ->> 'false_discovery_rate')::double, 0.05) as false_discovery_rate,
    coalesce((settings ->> 'look_back_runs')::integer, 6) as look_back_runs
from found;
