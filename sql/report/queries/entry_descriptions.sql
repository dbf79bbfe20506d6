select entry, description from history_entry_classes where history = $history;
