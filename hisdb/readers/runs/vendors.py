"""Closed formats, through the library openreadout: Agilent MassHunter, Thermo, Waters and Shimadzu."""

import io
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hisdb.readers.content import GZIP_MAGIC, ContentError, check_expansion, read_content
from hisdb.readers.runs.names import scan_files
from hisdb.readers.runs.recording import NoRun, Recording, check_size, iso_timestamp
from hisdb.readers.runs.sniffing import VENDOR_FORMATS
from hisdb.readers.runs.spectrum_list import Spectrum, SpectrumList
from hisdb.readers.text import header_text

MASSHUNTER_SIM = 2  # its code for the scan type
MASSHUNTER_SOURCES = {2: "EI", 4: "CI", 8: "MALDI", 16: "APPI", 32: "APCI", 64: "ESI", 128: "nESI", 2048: "ESI"}
SOURCE_KEYS = ("ionization", "ion_source", "ion_sources", "ion_mode")
BYTES_PER_POINT = 12


def read_vendor(path: Path, kind: str) -> Recording:
    vendor, export = VENDOR_FORMATS[kind]
    if not find_spec("openreadout"):
        raise ContentError(f"it is {vendor} data, which needs an extra: pip install 'hisdb[vendors]'. Or {export}")
    import openreadout

    try:
        with openreadout.open(_source(path)) as file:
            return _recording(file, sum(part.stat().st_size for part in scan_files(path)))
    except openreadout.UnsupportedFeatureError as error:
        raise ContentError(f"this kind of {vendor} data cannot be read ({error}). Instead, {export}") from None
    except openreadout.OpenReadoutError as error:
        raise _damaged(str(error)) from None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # from the library's Rust; it has no importable class
            raise _damaged(str(error)) from None
        raise


def _source(path: Path) -> Path | io.BytesIO:
    if path.is_dir():
        return path
    with path.open("rb") as file:
        return io.BytesIO(read_content(path)) if file.read(2) == GZIP_MAGIC else path


def _damaged(cause: str) -> ContentError:
    return ContentError(
        f"it is cut short, damaged or still being acquired ({cause.partition(' (hint')[0][:300]}). Copy it again"
    )


def _recording(file: Any, file_bytes: int) -> Recording:
    if not (report := file.check())["ok"]:
        faults = sorted(report["findings"], key=lambda finding: finding.get("severity") != "error")
        raise _damaged(faults[0].get("message", "") if faults else "it fails its own checks")
    if not (runs := file.info.get("spectra")):
        raise NoRun("it holds no mass spectra")
    run, found, sources = runs[0], SpectrumList(), set[str]()
    check_size(run["scan_count"], 0)
    for index in range(run["scan_count"]):
        scan = file.read_spectrum(index, centroid=True)
        found.seen += 1
        if scan["ms_level"] > 1:
            found.fragment_spectra += 1
            continue
        extra, label = scan.get("extra", {}), scan.get("scan_filter") or ""
        is_masshunter = "scan_method" in extra
        sources.add(MASSHUNTER_SOURCES.get(extra.get("ion_mode"), "") if is_masshunter else label.partition("[")[0])
        is_sim = extra.get("scan_type") == MASSHUNTER_SIM if is_masshunter else bool(re.search(r"\bSI[MR]\b", label))
        is_profile = scan.get("centroided") is False and not is_sim
        found.add(
            Spectrum(scan["rt_s"], scan["mz"], scan["intensity"], is_sim, is_profile, (None, None)), "", index + 1
        )
        check_expansion(BYTES_PER_POINT * found.points, file_bytes)

    recording, extra, experiment = found.recording(), run.get("extra", {}), file.experiment or {}
    sources |= {str(extra[key]) for key in SOURCE_KEYS if key in extra}
    recording.ionization = ", ".join(sorted(filter(None, map(str.strip, sources))))
    recording.acquired_at = iso_timestamp(experiment.get("acquisition", {}).get("started_at", ""))
    recording.sample_name = header_text(experiment.get("sample", {}).get("name"))
    recording.instrument = header_text(extra.get("instrument_name") or experiment.get("instrument", {}).get("model"))
    return recording
