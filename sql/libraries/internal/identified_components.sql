-- One row per component that has a name.
create view identified_components as
select null::varchar as run, null::integer as component, null::varchar as name limit 0;
