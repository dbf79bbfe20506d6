-- One row per method and listed target: the acceptance limits in force, as one struct.
create view target_limits as
with in_force as (
    select l.method, t.target, l.name, l.low, l.high
    from (select distinct target from stored.target_lists) as t
    join acceptance_limits as l on l.target is null or folded_name(l.target) = folded_name(t.target)
    qualify row_number() over (partition by l.method, t.target, l.name order by l.target nulls last) = 1
),
by_name as (
    select method, target, map(list(name), list(low)) as low, map(list(name), list(high)) as high
    from in_force
    group by method, target
)
select
    method, target,
    {
        standard_error: high['standard_error_percent'],
        lowest_error: coalesce(high['lowest_standard_error_percent'], high['standard_error_percent']),
        rse: high['rse_percent'], levels: low['levels'], lod: low['lod'], loq: low['loq'],
        check_error: high['check_error_percent'],
        blank_amount: high['blank_amount'], blank_share: high['blank_percent_of_sample'] / 100,
        internal_low: low['internal_standard_recovery_percent'],
        internal_high: high['internal_standard_recovery_percent'],
        surrogate_low: low['surrogate_recovery_percent'], surrogate_high: high['surrogate_recovery_percent'],
        spike_low: low['spike_recovery_percent'], spike_high: high['spike_recovery_percent'],
        rpd: high['duplicate_rpd_percent'], shift_s: high['time_shift_s'], width_fold: high['width_percent'] / 100,
        age_days: high['standards_age_days']
    } as limits
from by_name;
