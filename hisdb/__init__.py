"""The memory of a GC/MS lab."""
