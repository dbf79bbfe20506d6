-- Each sheet column, with the narrowest type that holds its cells from every sheet.
select
    name,
    case
        when count(distinct type) = 1 then any_value(type)
        when bool_and(type in ('bigint', 'double')) then 'double'
        when bool_and(type in ('date', 'timestamp')) then 'timestamp'
        else 'varchar'
    end as type
from stored.sheet_cells
group by name
order by name;
