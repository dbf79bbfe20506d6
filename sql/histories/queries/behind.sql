-- The stored entries that are shown under some numbers.
select entry from entry_models where history = $history and shown_as in $shown order by entry;
