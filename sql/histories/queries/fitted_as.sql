select entry from stored.entries where history = $history and shown_as = $entry and not superseded;
