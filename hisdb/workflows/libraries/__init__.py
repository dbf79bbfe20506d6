"""Spectral libraries, and naming compounds from them."""

from hisdb.workflows.libraries.contents import add_spectra, read_spectrum_file, require_library

__all__ = ["add_spectra", "read_spectrum_file", "require_library"]
