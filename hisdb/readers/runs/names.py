"""A run's name, from its path or from a sample sheet's cell."""

import re
import unicodedata
from pathlib import Path

from hisdb.readers.text import STRAY_BYTES

RUN_ENDINGS = (
    *(".cdf", ".netcdf", ".nc", ".nc4", ".andi", ".aia", ".mzml", ".mzxml", ".mzdata", ".mzdata.xml"),
    *(".jdx", ".dx", ".jcamp", ".ms"),
)
ENDINGS = (*RUN_ENDINGS, ".d", ".raw", ".qgd")  # a sheet may list the instrument's files for their exports
SCAN_FILE, SIM_FILE = "data.ms", "datasim.ms"
MASSHUNTER_SCANS, WATERS_SCANS = re.compile(r"ms(scan|peak|profile)\.bin"), re.compile(r"_func\d+\.(dat|idx)")


def run_name(path: str | Path) -> str:
    """The file or .D folder's name less its format and .gz endings; for a bare data.ms, its folder's."""
    name = _parts(path)[-1]
    return _without(_without(name, (".gz",)), ENDINGS).strip() or name


def run_folders(path: str | Path) -> tuple[str, ...]:
    """The folders above a run's file or .D folder, outermost first, in a path of any system."""
    return tuple(folder for folder in _parts(path)[:-1] if folder.strip("."))


def _parts(path: str | Path) -> list[str]:
    text = unicodedata.normalize("NFC", str(path).translate(STRAY_BYTES))  # macOS stores accents apart
    parts = re.split(r"[/\\]+", text.strip().rstrip("/\\"))
    is_bare = plain_name(parts[-1]) in (SCAN_FILE, SIM_FILE) and len(parts) > 1 and parts[-2].strip(".")
    return parts[:-1] if is_bare else parts


def scan_files(path: Path) -> list[Path]:
    """The files that hold a run's scans. A vendor's folder also gathers results, which do not make it another run."""
    if not path.is_dir():
        return [path]
    folders = [path, *(entry for entry in path.iterdir() if entry.name.lower() == "acqdata" and entry.is_dir())]
    files = (file for folder in folders for file in folder.iterdir())
    wanted = (f for f in files if (MASSHUNTER_SCANS if f.parent != path else WATERS_SCANS).fullmatch(f.name.lower()))
    return sorted(wanted, key=lambda file: file.name.lower())


def plain_name(name: str) -> str:
    return name.lower().removesuffix(".gz")


def has_run_ending(path: Path) -> bool:
    # macOS leaves a ._ file beside each file on a share, and an Agilent method folder holds acq.ms.
    is_bystander = path.name.startswith("._") or path.parent.suffix.lower() == ".m"
    return plain_name(path.name).endswith(RUN_ENDINGS) and not is_bystander


def _without(name: str, endings: tuple[str, ...]) -> str:
    return next((name[: -len(ending)] for ending in endings if name.lower().endswith(ending)), name)
