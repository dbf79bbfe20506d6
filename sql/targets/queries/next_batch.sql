select coalesce(max(batch), 0) + 1 from stored.quantify_batches;
