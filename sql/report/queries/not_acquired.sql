select entry, run from history_table($history) where state = 'NOT_ACQUIRED';
