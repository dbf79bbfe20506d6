-- One row per compound with no entry: what the members that were read for it show. The arguments name those CTEs of
-- `comparison`. A contaminant does not follow a sample's loading, nor does a small ion of a known compound, so a
-- member's area counts as the most that any of these would make it in the compared run.
create macro member_looks(lines, scaled, scales) as table
select
    line, count(*) as members_looked,
    median(detection_area(look.area_sd) * gain) as members_limit,
    max(look.area * gain) filter (look.state = 'PRESENT') as members_trace,
    count(*) filter (look.state = 'PRESENT') as holders,
    avg(log_amount) as log_mean, var_samp(log_amount) as log_variance, count(log_amount) as usual_count
from (
    select
        l.line, l.look, greatest(m.amount_per_area / s.per_area, l.look.host_gain, 1) as gain,
        case when l.look.state = 'PRESENT' then ln(l.look.area * m.amount_per_area) end as log_amount
    from (select run, line, unnest(fit.looks) as look from query_table(lines)) as l
    join query_table(scaled) as s on s.run = l.run
    join query_table(scales) as m on m.run = l.look.run
    where l.look.state != 'NOT_ACQUIRED'
)
group by line;
