-- One row per name that a person has ruled out for a peak. `name_key` is its `folded_name`.
create view rejected_names as
select run, component, folded_name(name) as name_key
from (select run, component, unnest(rejected) as name from stored.decided_peaks);
