-- One row per entry as people have left it. Merged entries have the shape and spectrum of the largest.
create view shown_entries as
select
    history, shown_as as entry, rt_s as aligned_rt_s, fwhm_s, mz, intensity, offered_name,
    count(*) over compound > 1 as merged, count(part_of) over compound > 0 as split
from entry_models
where shown_as is not null and not superseded
window compound as (partition by history, shown_as)
qualify row_number() over (compound order by list_sum(intensity) desc) = 1;
