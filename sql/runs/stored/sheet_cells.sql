-- One row per filled cell in a sample sheet's own columns, `amount:TARGET` among them.
create table stored.sheet_cells (
    run varchar not null,
    name varchar not null,
    type varchar not null,  -- boolean, bigint, double, date, timestamp or varchar
    value varchar not null
);
