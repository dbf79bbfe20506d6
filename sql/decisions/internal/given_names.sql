-- One row per peak that a person has named.
create view given_names as
select run, component, name, cas, formula, inchikey
from stored.decided_peaks
where name is not null;
