"""Published retention indices: tables, PubChem's JSON, NIST's ri.dat, and NIST's summaries in spectral libraries."""

from hisdb.readers.ri.reading import read_ri_file
from hisdb.readers.ri.records import Given, RiFile

__all__ = ["Given", "RiFile", "read_ri_file"]
