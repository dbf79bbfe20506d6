"""Files of spectra: MSP, MSL, ELU, MGF, JCAMP-DX, MassBank records and SDF in, MSP out."""

from hisdb.readers.spectra.msp_writer import write_msp
from hisdb.readers.spectra.reading import SpectrumFile, read_spectra

__all__ = ["SpectrumFile", "read_spectra", "write_msp"]
