-- One row per target in a matrix spike or a duplicate, against the runs that it is compared with. `amounts` names a
-- relation with the rows of amounts_read.
create macro paired_amounts(amounts) as table
with found as materialized (
    select
        batch, run, target, role, acquired_at, ingest_order, known_amount, amount, unit_differs, has_curve, limits,
        status in ('DETECTED', 'ABSENT', 'TRACE', 'MISMATCH', 'WRONG_TIME', 'OUTSIDE_WINDOW') and divisor is not null
            as is_known,
        if(has_curve, amount, response * dilution) as level,
        detected and coalesce(injected >= loq, true) as quantifiable
    from query_table(amounts)
    where not is_internal and not is_surrogate
),
made as (
    select
        f.*, m.parent, m.named,
        -- A second spike of the same sample and amount is a duplicate of the first.
        if(f.role = 'duplicate', m.parent, nullif(first_value(f.run) over repeats, f.run)) as twin
    from found as f
    join run_parents as m on m.run = f.run
    window repeats as (
        partition by f.batch, f.target, f.role, coalesce(m.parent, f.run), f.known_amount
        order by f.acquired_at, f.ingest_order
    )
)
select
    m.batch, m.run, m.target, m.parent, p.amount as parent_amount, m.twin, w.amount as twin_amount,
    m.role = 'spike' and coalesce(m.known_amount > 0, false) as is_spike,
    if(
        is_spike and m.has_curve and not m.unit_differs and m.is_known
            and coalesce(p.is_known, m.parent is null and m.named is null),
        100 * (coalesce(m.amount, 0) - coalesce(p.amount, 0)) / m.known_amount,
        null
    ) as spike_percent,
    -- Beside four times as much in the sample, a spike is lost in the scatter.
    if(parent_amount > 4 * m.known_amount, null, spike_percent between m.limits.spike_low and m.limits.spike_high)
        as spike_passed,
    abs(rpd(w.level, m.level)) as twin_rpd,
    if(m.is_known and w.is_known and (m.quantifiable or w.quantifiable), coalesce(twin_rpd <= m.limits.rpd, false), null)
        as twin_passed
from made as m
left join found as p on p.batch = m.batch and p.run = m.parent and p.target = m.target
left join found as w on w.batch = m.batch and w.run = m.twin and w.target = m.target;
