-- One row per history entry that has an automatic name.
create view identified_entries as
select null::varchar as history, null::integer as entry, null::varchar as name limit 0;
