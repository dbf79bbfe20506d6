-- One row if `holds`, else an error. A misspelt setting must not pass for one that finds nothing, and unlike a filter,
-- a table function's argument is evaluated even when the optimizer finds no use for its rows.
create macro ri_require(holds, message) as table
select true as met from range(if(holds, 1, error(message)));
