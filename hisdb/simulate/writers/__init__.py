"""Scans written in the formats that hisdb reads. The same input gives the same bytes; a name in .gz is gzipped."""

from hisdb.simulate.writers.andi import write_andi

__all__ = ["write_andi"]
