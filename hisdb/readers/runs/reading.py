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
from hisdb.readers.runs.mzml import read_mzml
from hisdb.readers.runs.mzxml import read_mzxml
from hisdb.readers.runs.raw_run import RawRun
from hisdb.readers.runs.recording import NoRun, Recording
from hisdb.readers.runs.sniffing import check_vendor_folder, sniff

PARSERS: dict[str, Callable[[Path], Recording]] = {
    "andi": read_andi,
    "netcdf4": read_andi_netcdf4,
    "agilent": read_agilent,
    "mzml": read_mzml,
    "mzxml": read_mzxml,
    "jcamp": read_jcamp,
}


def read_run(path: str | Path) -> RawRun:
    """Read a run file or an Agilent .D folder. Raises NotARunError or DamagedRunError."""
    path = Path(path)
    try:
        file = _file_in(path) if path.is_dir() else path
        kind = sniff(file)
        with np.errstate(all="ignore"):  # damaged numbers overflow; the checks then name them
            return checked_run(PARSERS[kind](file), "andi" if kind == "netcdf4" else kind)
    except NoRun as reason:
        raise NotARunError(f"{path}: not a run: {reason}.") from None
    except ContentError as cause:
        raise DamagedRunError(f"{path}: {cause}.") from None
    except OSError as error:
        raise DamagedRunError(f"{path}: it cannot be read ({error.strerror}).") from None
    except MemoryError:
        raise DamagedRunError(f"{path}: it does not fit in this computer's memory.") from None


def _file_in(folder: Path) -> Path:
    entries = list(folder.iterdir())
    if file := agilent_file(entries):
        return file
    check_vendor_folder({entry.name.lower() for entry in entries})
    raise NoRun("it is a folder with no data.ms")
