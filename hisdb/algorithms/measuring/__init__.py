"""Fitting a history's entries to raw scans, and learning the entries from those fits."""
