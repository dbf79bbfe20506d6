-- The compounds of a library or a history that GETID can use.
select distinct name from replicate_spectra where collection = $library and is_history = $from_history;
