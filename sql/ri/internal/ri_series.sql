-- One row per set of values that is tested for outliers: a compound's three or more under one condition and data
-- type. `ris` ascend and `records` match them, so the suspect of any test is at position 1 or -1.
create view ri_series as
with series as (
    select list_sort(list({'ri': ri, 'record': record})) as members
    from ri_usable
    group by compound, column_class, program, data_type
    having count(*) >= 3
)
select
    list_transform(members, lambda member: member.ri) as ris,
    list_transform(members, lambda member: member.record) as records
from series;
