"""One run from one file, whatever its format."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from hisdb.errors import DamagedRunError, NotARunError
from hisdb.readers.content import ContentError
from hisdb.readers.runs.agilent import read_agilent
from hisdb.readers.runs.andi import read_andi, read_andi_netcdf4
from hisdb.readers.runs.checking import checked_run
from hisdb.readers.runs.finding import agilent_file
from hisdb.readers.runs.jcamp import read_jcamp
from hisdb.readers.runs.mzdata import read_mzdata
from hisdb.readers.runs.mzml import read_mzml
from hisdb.readers.runs.mzxml import read_mzxml
from hisdb.readers.runs.raw_run import RawRun
from hisdb.readers.runs.recording import NoRun, Recording, is_other_source
from hisdb.readers.runs.sniffing import VENDOR_FORMATS, sniff, vendor_folder
from hisdb.readers.runs.vendors import read_vendor

PARSERS: dict[str, Callable[[Path], Recording]] = {
    "andi": read_andi,
    "netcdf4": read_andi_netcdf4,
    "agilent": read_agilent,
    "mzml": read_mzml,
    "mzxml": read_mzxml,
    "mzdata": read_mzdata,
    "jcamp": read_jcamp,
}


class OtherSourceError(NotARunError):
    """A run whose header declares an ion source that is not EI."""


def read_run(path: str | Path, assume_ei: bool = False) -> RawRun:
    """Read a run's file or folder. Raises NotARunError or DamagedRunError."""
    path = Path(path)
    try:
        source, kind = _source_in(path) if path.is_dir() else (path, sniff(path))
        with np.errstate(all="ignore"):  # damaged numbers overflow; the checks then name them
            recording = read_vendor(source, kind) if kind in VENDOR_FORMATS else PARSERS[kind](source)
            if is_other_source(declared := recording.ionization):
                if not assume_ei:
                    raise OtherSourceError(
                        f"{path}: not a run: its ionization is {declared!r:.80}, and hisdb reads electron ionization "
                        "(EI) only. If the header is wrong, give --assume-ei."
                    )
                recording.repairs.append(f"Taken as EI, though the header says {declared!r:.80}.")
            return checked_run(recording, "andi" if kind == "netcdf4" else kind)
    except NoRun as reason:
        raise NotARunError(f"{path}: not a run: {reason}.") from None
    except ContentError as cause:
        raise DamagedRunError(f"{path}: {cause}.") from None
    except OSError as error:
        raise DamagedRunError(f"{path}: it cannot be read ({error.strerror}).") from None
    except MemoryError:
        raise DamagedRunError(f"{path}: it does not fit in this computer's memory.") from None


def _source_in(folder: Path) -> tuple[Path, str]:
    if file := agilent_file(list(folder.iterdir())):
        return file, sniff(file)
    if kind := vendor_folder(folder):
        return folder, kind
    raise NoRun("it is a folder with no data.ms")
