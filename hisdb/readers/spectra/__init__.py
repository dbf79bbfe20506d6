"""Files of spectra: MSP, MSL, ELU, MGF, JCAMP-DX, MassBank records and SDF in, MSP out."""

from hisdb.readers.spectra.msp_writer import msp_record
from hisdb.readers.spectra.reading import SpectrumFile, read_spectra

__all__ = ["SpectrumFile", "msp_record", "read_spectra"]
