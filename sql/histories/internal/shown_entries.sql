-- One row per entry as people have left it. Merged entries have the shape and spectrum of the largest.
create view shown_entries as
select history, shown_as as entry, rt_s as aligned_rt_s, fwhm_s, mz, intensity, offered_name
from entry_models
where shown_as is not null and not superseded
qualify row_number() over (partition by history, shown_as order by list_sum(intensity) desc) = 1;
