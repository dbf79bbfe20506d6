"""Scans written in the formats that hisdb reads. The same input gives the same bytes; a name in .gz is gzipped."""

from hisdb.simulate.writers.agilent import write_agilent
from hisdb.simulate.writers.andi import write_andi
from hisdb.simulate.writers.jcamp import write_jcamp
from hisdb.simulate.writers.mzdata import write_mzdata
from hisdb.simulate.writers.mzml import write_mzml
from hisdb.simulate.writers.mzxml import write_mzxml
from hisdb.simulate.writers.sim_scan import with_sim_scans

__all__ = ["with_sim_scans", "write_agilent", "write_andi", "write_jcamp", "write_mzdata", "write_mzml", "write_mzxml"]
