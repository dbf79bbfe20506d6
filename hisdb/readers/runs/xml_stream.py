"""What mzML and mzXML share: XML read as a stream within the limits, base64 arrays, and the choice of scans."""

import binascii
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

import numpy as np
from numpy.typing import NDArray

from hisdb.readers import limits
from hisdb.readers.content import ContentError, check_expansion
from hisdb.readers.runs.recording import NoRun, Recording, check_size, counted
from hisdb.readers.text import decode_narrow, header_text

Attributes = dict[str, str]
NO_POINTS = np.empty(0)
MAX_ARRAY_CHARACTERS = 24 * limits.MAX_SCAN_POINTS  # 64-bit pairs in base64, with line breaks


class Spectrum(NamedTuple):
    rt_s: float | None
    mz: NDArray[Any]
    intensity: NDArray[Any]
    sim: bool
    profile: bool
    mz_range: tuple[str | None, str | None]


@dataclass
class XmlRun(ABC):
    """A handler of parser events. A subclass turns them into `spectra`."""

    path: Path
    spectra: list[Spectrum] = field(default_factory=list)
    seen: int = 0  # spectra of any kind
    fragment_spectra: int = 0
    claimed: str = ""
    depth: int = 0
    text: list[str] = field(default_factory=list)
    text_length: int = 0
    decoded_bytes: int = 0
    points: int = 0

    def __post_init__(self) -> None:
        self.file_bytes = self.path.stat().st_size
        # Latin-1 accepts any byte: writers put Windows paths into files that claim UTF-8. See attribute_text.
        self.parser = expat.ParserCreate("ISO-8859-1")
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = _refuse_definitions
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end

    @abstractmethod
    def start(self, tag: str, attributes: Attributes) -> None: ...

    @abstractmethod
    def end(self, tag: str) -> None: ...

    def parse(self, chunks: Iterable[bytes]) -> None:
        fed = 0
        try:
            for chunk in chunks:
                chunk = chunk if fed else chunk.lstrip()
                self.parser.Parse(chunk)
                fed += len(chunk)
                # Modulo 2^32, since the parser's position wraps round on Windows.
                if (fed - self.parser.CurrentByteIndex) % 2**32 > limits.MAX_XML_TAG_BYTES:
                    raise ContentError(f"an XML tag is longer than the limit of {limits.MAX_XML_TAG_BYTES:,} bytes")
            self.parser.Parse(b"", True)
        except expat.ExpatError as error:
            if error.code in _ENDS_EARLY:
                raise ContentError(f"it is cut short after {counted(self.seen, 'scan')}. Copy it again") from None
            raise ContentError(f"its XML is damaged: {error}. Copy or export it again") from None
        finally:
            del self.parser  # it holds this object's methods, and the cycle would keep every array alive

    def too_deep(self) -> ContentError:
        return ContentError(f"its XML is nested deeper than the limit of {limits.MAX_XML_DEPTH} levels")

    def collect_text(self) -> None:
        self.text, self.text_length = [], 0
        self.parser.CharacterDataHandler = self._characters

    def stop_text(self) -> None:
        self.parser.CharacterDataHandler = None

    def _characters(self, text: str) -> None:
        self.text.append(text)
        self.text_length += len(text)
        if self.text_length > MAX_ARRAY_CHARACTERS:
            raise self._too_many_points()

    def decode(self, dtype: np.dtype[Any], compressed: bool, values_per_point: int = 1) -> NDArray[Any]:
        """The text last collected, as an array."""
        max_bytes = limits.MAX_SCAN_POINTS * dtype.itemsize * values_per_point
        text, self.text = "".join(self.text), []
        try:
            data = binascii.a2b_base64(text)
            whole = True
            if compressed and data:
                inflater = zlib.decompressobj()
                data = inflater.decompress(data, max_bytes + 1)
                whole = inflater.eof
        except (ValueError, zlib.error):
            data, whole = b"", False
        if len(data) > max_bytes:
            raise self._too_many_points()
        if not whole or len(data) % (dtype.itemsize * values_per_point):
            raise ContentError(f"the data of scan {self.seen:,} is damaged. Copy or export the file again")
        self.decoded_bytes += len(data)
        check_expansion(self.decoded_bytes, self.file_bytes)
        return np.frombuffer(data, dtype)

    def _too_many_points(self) -> ContentError:
        return ContentError(f"scan {self.seen:,} holds more than the limit of {limits.MAX_SCAN_POINTS:,} points")

    def add(self, spectrum: Spectrum, claimed_points: str) -> None:
        points, claimed = len(spectrum.mz), self.number(claimed_points or "0", "number of points")
        if points != len(spectrum.intensity) or points < claimed:
            raise ContentError(
                f"scan {self.seen:,} claims {claimed:,.0f} points, but holds {points:,} masses "
                f"and {len(spectrum.intensity):,} intensities"
            )
        self.spectra.append(spectrum)
        self.points += points
        check_size(len(self.spectra), self.points)

    def number(self, text: str, what: str) -> float:
        try:
            return float(text)
        except ValueError:
            raise ContentError(f"scan {self.seen:,} gives its {what} as {text[:40]!r}") from None

    def recording(self) -> Recording:
        spectra, repairs = self.spectra, []
        if not spectra:
            raise NoRun(
                "it holds only MS/MS spectra, and hisdb needs full scans or SIM"
                if self.fragment_spectra
                else "it holds no mass spectra. If it is a SIM run, convert it again with msconvert --simAsSpectra"
            )
        if self.fragment_spectra:
            repairs.append(f"Left out {counted(self.fragment_spectra, 'MS/MS scan')}.")
        if self.claimed.isdecimal() and len(self.claimed) < 20 and int(self.claimed) > self.seen:
            repairs.append(f"The header counts {int(self.claimed):,} scans; the file holds {self.seen:,}.")
        full_scans = [spectrum for spectrum in spectra if not spectrum.sim]
        if 0 < len(full_scans) < len(spectra):
            repairs.append(f"Left out {counted(len(spectra) - len(full_scans), 'SIM scan')} between the full scans.")
            spectra = full_scans
        times = [spectrum.rt_s for spectrum in spectra]
        if None in times:
            if set(times) == {None}:
                raise NoRun("its spectra have no retention times")
            raise ContentError(f"scan {times.index(None) + 1:,} has no retention time")
        return Recording(
            rt_s=np.array(times, np.float64),
            point_counts=np.array([len(spectrum.mz) for spectrum in spectra], np.int64),
            mz=np.concatenate([spectrum.mz for spectrum in spectra], dtype=np.float64),
            intensity=np.concatenate([spectrum.intensity for spectrum in spectra], dtype=np.float64),
            declared_sim=not full_scans,
            declared_profile=any(spectrum.profile for spectrum in spectra),
            declared_mz_range=_common_range({spectrum.mz_range for spectrum in spectra}),
            repairs=repairs,
        )


def attribute_text(value: str | None) -> str | None:
    """An attribute that was parsed as Latin-1, in the encoding that it really had."""
    try:
        return header_text(decode_narrow((value or "").encode("latin-1")))
    except UnicodeEncodeError:
        return header_text(value)


def _common_range(ranges: set[tuple[str | None, str | None]]) -> tuple[float, float] | None:
    low, high = next(iter(ranges))
    try:
        return (float(low), float(high)) if len(ranges) == 1 and low and high else None
    except ValueError:
        return None


def _refuse_definitions(name: str, system_id: str | None, public_id: str | None, has_internal_subset: bool) -> None:
    if has_internal_subset:
        raise ContentError("its DOCTYPE defines XML entities or defaults, which hisdb does not expand")


_ENDS_EARLY = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
    )
}
