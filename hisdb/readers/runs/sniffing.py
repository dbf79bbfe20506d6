"""Telling a file's format from its first bytes."""

import re
from pathlib import Path

from hisdb.readers.content import ContentError, read_head
from hisdb.readers.runs.names import SCAN_FILE, has_run_ending, plain_name, scan_files
from hisdb.readers.runs.recording import NoRun

HEAD_BYTES = 2**16
NETCDF_MAGICS = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
AGILENT_MAGIC = b"\x012\x00\x00"
XML_ROOT = re.compile(rb"<(?![?!])(?:[\w.-]+:)?([\w.-]+)[\s>/]")
XML_FORMATS = {b"mzml": "mzml", b"indexedmzml": "mzml", b"mzxml": "mzxml", b"msrun": "mzxml", b"mzdata": "mzdata"}
ARCHIVES = {b"PK\x03\x04": "zip", b"7z\xbc\xaf": "7-Zip", b"Rar!": "RAR", b"BZh9": "bzip2", b"\xfd7zX": "xz"}
NO_SPECTRA = "it holds a chromatogram (FID or TIC only) but no mass spectra. Export the MS data with its spectra"

THERMO_MAGIC = b"\x01\xa1F\x00i\x00n\x00"
VENDOR_FORMATS = {  # those that the extra `vendors` reads: what it is, and the other way in
    "masshunter": ("Agilent MassHunter", "convert it to mzML with ProteoWizard's msconvert, with peak picking"),
    "thermo": ("Thermo", "export it as ANDI with Xcalibur's File Converter, or as mzML with msconvert"),
    "waters": ("Waters", "export it as netCDF with DataBridge, or as mzML with msconvert"),
    "shimadzu": ("Shimadzu", "export it as ANDI (netCDF) from GCMSsolution"),
}
VENDORS = {  # by ending, since these formats are closed: what it is, and the program that exports it
    ".peg": ("LECO", "ChromaTOF"),
    ".smp": ("LECO", "ChromaTOF"),
    ".sms": ("Varian or Bruker", "MS Workstation"),
    ".xms": ("Varian or Bruker", "MS Workstation"),
    ".cmbx": ("Thermo Chromeleon", "Chromeleon"),
    ".lsc": ("Markes or SepSolve", "ChromSpace"),
    ".raw": ("vendor RAW", "the instrument's software"),
}


class Unsupported(NoRun):
    """Data that a user would expect to be read, so that passing over it in a folder deserves a note."""


def sniff(path: Path) -> str:
    """The format's name. Raises NoRun, or ContentError for what seems to have been a run."""
    head = read_head(path, HEAD_BYTES)
    if found := _format_of(head):
        return found
    name = plain_name(path.name)
    if name.endswith(".qgd") and not name.startswith("._"):  # inside, it begins as any old office document does
        return "shimadzu"
    if vendor := None if name.startswith("._") else VENDORS.get(Path(name).suffix):
        raise Unsupported(
            f"it is {vendor[0]} data, which hisdb cannot read. Export it as ANDI (netCDF) from {vendor[1]}"
        )
    if head.startswith(b"PK") and name.endswith(".dx"):
        raise Unsupported("it is Agilent OpenLab data, which hisdb cannot read. Export the MS data as ANDI (netCDF)")
    if name.endswith((".xlsx", ".xlsm", ".ods", ".docx", ".pptx")):
        raise NoRun("it is an office document")
    if archive := "tar" if head[257:262] == b"ustar" else ARCHIVES.get(head[:4]):
        raise Unsupported(f"it is a {archive} archive. Unpack it first")
    if has_run_ending(path) and (cause := _sign_of_damage(head)):
        raise ContentError(f"{cause}. Copy or export it again")
    if name == SCAN_FILE and path.parent.suffix.lower() == ".d":
        raise ContentError("it does not begin as an Agilent data.ms does. Copy it again, or export the run as ANDI")
    unknown = Unsupported if has_run_ending(path) else NoRun
    raise unknown("it is not ANDI-MS, Agilent data.ms, mzML, mzXML, mzData or JCAMP-DX" if head else "it is empty")


def vendor_folder(folder: Path) -> str | None:
    """The closed format of a folder that is one run."""
    names = {file.name.lower() for file in scan_files(folder)}
    return "waters" if any(name.startswith("_func") for name in names) else "masshunter" if names else None


def _format_of(head: bytes) -> str | None:
    if head.startswith(NETCDF_MAGICS):
        if b"ordinate_values" in head and b"mass_values" not in head:
            raise Unsupported(NO_SPECTRA)
        return "andi"
    if head.startswith(HDF5_MAGIC):
        return "netcdf4"
    if head.startswith(AGILENT_MAGIC):
        return "agilent"
    if head.startswith(THERMO_MAGIC):
        return "thermo"
    text = _ascii_start(head)
    if text.startswith(b"<") and (root := XML_ROOT.search(re.sub(rb"(?s)<!--.*?(-->|\Z)", b"", text))):
        declared = re.search(rb"<!DOCTYPE\s+(\w+)", text)
        return XML_FORMATS.get(root[1].lower()) or (XML_FORMATS.get(declared[1].lower()) if declared else None)
    if re.match(rb"(?i)(\$\$[^\r\n]*[\r\n]+)*##\s*(TITLE|JCAMP.?DX)\s*=", text):
        return "jcamp"
    return None


def _ascii_start(head: bytes) -> bytes:
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        return head.decode("utf-16", "ignore").encode("ascii", "ignore").lstrip()
    return head.removeprefix(b"\xef\xbb\xbf").lstrip()


def _sign_of_damage(head: bytes) -> str | None:
    if not head:
        return "the file is empty"
    if not head.strip(b"\x00"):
        return "the file begins with nothing but zeros"
    starts = (*NETCDF_MAGICS, HDF5_MAGIC, AGILENT_MAGIC, b"##TITLE=", b"\x1f\x8b", b"<?xml")
    if any(start.startswith(head) for start in starts) or (head.startswith(b"<") and not XML_ROOT.search(head)):
        return f"the file is cut short, after {len(head)} bytes"
    return None
