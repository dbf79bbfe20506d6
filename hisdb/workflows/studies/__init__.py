"""From a history's amounts to a result: tables, drift correction, tests and principal components."""
