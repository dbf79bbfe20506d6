"""mzXML 2 and 3 (Pedrioli et al. 2004)."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hisdb.readers.content import ContentError, content_chunks
from hisdb.readers.limits import MAX_XML_DEPTH
from hisdb.readers.runs.recording import Recording
from hisdb.readers.runs.spectrum_list import Spectrum
from hisdb.readers.runs.xml_stream import NO_POINTS, Attributes, XmlRun, attribute_text

TWICE = re.compile(rb'(centroided="[01]")([^<>]{0,500}?)\s\1')
DURATION = re.compile(  # xs:duration. Some writers leave out the T, or write the seconds with an exponent.
    r"(-?)P(?:([\d.,]+)Y)?(?:([\d.,]+)M(?=.*[DT]))?(?:([\d.,]+)D)?T?(?:([\d.,]+)H)?(?:([\d.,]+)M)?(?:([\d.,eE+-]+)S)?"
)
DURATION_UNITS_S = (365 * 86_400, 30 * 86_400, 86_400, 3600, 60, 1)
DTYPES: dict[str, np.dtype[Any]] = {"32": np.dtype(">f4"), "64": np.dtype(">f8")}
PLACEHOLDERS = ("unknown", "instrument model")
MAX_HELD_BYTES = 4096


def read_mzxml(path: Path) -> Recording:
    run = _Mzxml(path)
    run.parse(_without_repeated_attribute(content_chunks(path), run.mended))
    ionization = run.instrument.pop("msIonisation", None)
    parts = [part for part in run.instrument.values() if part.lower() not in PLACEHOLDERS]
    recording = replace(
        run.recording(), instrument=attribute_text(" ".join(dict.fromkeys(parts))), ionization=ionization
    )
    recording.repairs += run.mended
    return recording


def _without_repeated_attribute(chunks: Iterable[bytes], repairs: set[str]) -> Iterator[bytes]:
    """Some ProteoWizard versions wrote centroided="1" twice in one tag, which is not well-formed XML."""
    held = b""
    for chunk in chunks:
        text, count = TWICE.subn(rb"\1\2", held + chunk)
        if count:
            repairs.add("Ignored a repeated 'centroided' attribute.")
        last_tag = text.rfind(b"<", -MAX_HELD_BYTES)  # it may go on in the next chunk
        end = len(text) if last_tag < 0 else last_tag
        yield text[:end]
        held = text[end:]
    yield held


@dataclass
class _Mzxml(XmlRun):
    instrument: dict[str, str] = field(default_factory=dict)
    mended: set[str] = field(default_factory=set)
    scan: Attributes | None = None
    peaks: Attributes = field(default_factory=dict)
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        if self.depth > MAX_XML_DEPTH:
            raise self.too_deep()
        tag = tag.rpartition(":")[2]
        if tag == "scan":
            self._end_scan()  # MS/MS scans may be nested in their parent, after its peaks
            self.seen += 1
            self.scan, self.arrays = attributes, {}
        elif tag == "peaks":
            self.peaks = attributes
            self.collect_text()
        elif tag == "msRun":
            self.claimed = attributes.get("scanCount", "")
        elif tag in ("msManufacturer", "msModel", "msIonisation"):
            self.instrument.setdefault(tag, attributes.get("value", ""))

    def end(self, tag: str) -> None:
        self.depth -= 1
        tag = tag.rpartition(":")[2]
        if tag == "peaks":
            self.stop_text()
            self._end_peaks()
        elif tag == "scan":
            self._end_scan()

    def _end_peaks(self) -> None:
        if self.scan is None or self.scan.get("peaksCount") == "0":  # empty scans often hold a pair of zeros
            return
        content = self.peaks.get("contentType") or self.peaks.get("pairOrder", "m/z-int")
        dtype, compression = DTYPES.get(self.peaks.get("precision", "32")), self.peaks.get("compressionType", "none")
        byte_order = self.peaks.get("byteOrder", "network")
        if dtype is None or compression not in ("none", "zlib") or byte_order not in ("network", "big"):
            raise ContentError(f"scan {self.seen:,} has an unknown precision, compression or byte order")
        if content == "m/z-int":
            pairs = self.decode(dtype, compression == "zlib", values_per_point=2)
            self.arrays = {"m/z": pairs[0::2], "intensity": pairs[1::2]}
        elif content in ("m/z", "intensity"):
            self.arrays[content] = self.decode(dtype, compression == "zlib")

    def _end_scan(self) -> None:
        scan, self.scan = self.scan, None
        if scan is None:
            return
        kind = scan.get("scanType", "").upper()
        if self.number(scan.get("msLevel", "1"), "MS level") > 1 or kind in ("SRM", "MRM", "CRM"):
            self.fragment_spectra += 1
            return
        if kind == "CALIBRATION":
            self.calibration_spectra += 1
            return
        spectrum = Spectrum(
            self._seconds(scan.get("retentionTime")),
            self.arrays.get("m/z", NO_POINTS),
            self.arrays.get("intensity", NO_POINTS),
            kind == "SIM",
            scan.get("centroided") in ("0", "false"),
            (scan.get("startMz"), scan.get("endMz")),
        )
        self.add(spectrum, scan.get("peaksCount", ""), self.seen)

    def _seconds(self, duration: str | None) -> float | None:
        if duration is None:
            return None
        parts = DURATION.fullmatch(duration.strip())
        if not parts or not any(parts.groups()[1:]):
            raise ContentError(f"scan {self.seen:,} gives its time as {duration[:40]!r}, not in the form PT12.5S")
        given = zip(parts.groups()[1:], DURATION_UNITS_S, strict=True)
        return (-1 if parts[1] else 1) * sum(self.number(part, "time") * unit_s for part, unit_s in given if part)
