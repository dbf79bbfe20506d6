"""Spectral libraries, and naming compounds from them."""

from hisdb.workflows.libraries.contents import add_spectra, read_spectrum_file, require_library, write_msp

__all__ = ["add_spectra", "read_spectrum_file", "require_library", "write_msp"]
