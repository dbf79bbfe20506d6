"""Scans written in the formats that hisdb reads. The same input gives the same bytes; a name in .gz is gzipped."""

from hisdb.simulate.writers.agilent import write_agilent
from hisdb.simulate.writers.andi import write_andi
from hisdb.simulate.writers.jcamp import write_jcamp
from hisdb.simulate.writers.mzml import write_mzml
from hisdb.simulate.writers.mzxml import write_mzxml

__all__ = ["write_agilent", "write_andi", "write_jcamp", "write_mzml", "write_mzxml"]
