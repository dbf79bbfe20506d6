-- One row per assigned component of a history (of all, given null), less those of `without_run`.
create macro member_amounts(of_history, without_run) as table
with scales as materialized (
    from member_scales(of_history, without_run)
)
from scaled_amounts(of_history, 'scales');
