-- The rows of method_detection_limits. `amounts` names a relation with the rows of target_amounts.
create macro replicate_limits(amounts) as table
with found as materialized (
    select method, target, position, role, sequence, known_amount, amount, amount_unit, parent
    from query_table(amounts)
    where has_curve and sought and not is_surrogate and role != 'sample'
),
spiked as materialized (
    select
        method, target, role, known_amount, min(amount_unit) as unit, min(position) as position,
        count(*) as n, count(amount) as detected, avg(amount) as mean, stddev(amount) as sd,
        list(distinct sequence) as sequences
    from found
    where role in ('mdl', 'qc', 'spike') and known_amount > 0 and parent is null
    group by method, target, role, known_amount, plain_unit(amount_unit)
    having role = 'mdl' or n >= 7
),
with_blanks as (
    select
        s.*, count(b.role) as blanks, count(b.amount) as holding,
        avg(b.amount) as blank_mean, stddev(b.amount) as blank_sd, max(b.amount) as blank_top
    from spiked as s
    left join found as b
        on b.method = s.method and b.target = s.target and b.role = 'blank' and list_contains(s.sequences, b.sequence)
    group by all
),
limited as (
    select
        *,
        replicates_margin(detected, sd) as mdl_spiked,
        coalesce(if(holding = blanks, blank_mean + replicates_margin(blanks, blank_sd), null), blank_top) as mdl_blanks,
        greatest(mdl_spiked, mdl_blanks) as mdl
    from with_blanks
)
select
    method, target, role, known_amount, unit, n, detected, mean, sd, 100 * mean / known_amount as recovery_percent,
    mdl_spiked, blanks, mdl_blanks, mdl,
    coalesce(n >= 7 and detected = n and known_amount between mdl and 10 * mdl, false) as valid
from limited
order by method, position, known_amount, role;
