select distinct settings from stored.quantify_batches where list_contains($batches::integer[], batch) order by settings;
