"""What mzML, mzXML and mzData share: XML read as a stream within the limits, and base64 arrays."""

import binascii
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np
from numpy.typing import NDArray

from hisdb.readers import limits
from hisdb.readers.content import ContentError, check_expansion
from hisdb.readers.runs.recording import counted
from hisdb.readers.runs.spectrum_list import SpectrumList, too_many_points
from hisdb.readers.text import decode_narrow, header_text

Attributes = dict[str, str]
NO_POINTS = np.empty(0)
MAX_ARRAY_CHARACTERS = 24 * limits.MAX_SCAN_POINTS  # 64-bit pairs in base64, with line breaks


@dataclass
class XmlRun(SpectrumList, ABC):
    """A handler of parser events. A subclass turns them into `spectra`."""

    path: Path
    depth: int = 0
    text: list[str] = field(default_factory=list)
    text_length: int = 0
    decoded_bytes: int = 0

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
            if error.code == expat.errors.codes[expat.errors.XML_ERROR_NO_MEMORY]:
                raise MemoryError from None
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
            raise too_many_points(self.seen)

    def decode(self, dtype: np.dtype[Any], compressed: bool, values_per_point: int = 1) -> NDArray[Any]:
        """The text last collected, as an array."""
        data = self.decode_bytes(compressed, dtype.itemsize * values_per_point)
        if len(data) % (dtype.itemsize * values_per_point):
            raise damaged_data(self.seen)
        return np.frombuffer(data, dtype)

    def decode_bytes(self, compressed: bool, max_point_bytes: int) -> bytes:
        max_bytes = limits.MAX_SCAN_POINTS * max_point_bytes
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
            raise too_many_points(self.seen)
        if not whole:
            raise damaged_data(self.seen)
        self.count_decoded(len(data))
        return data

    def count_decoded(self, size_bytes: int) -> None:
        self.decoded_bytes += size_bytes
        check_expansion(self.decoded_bytes, self.file_bytes)


def damaged_data(scan: int) -> ContentError:
    return ContentError(f"the data of scan {scan:,} is damaged. Copy or export the file again")


def attribute_text(value: str | None) -> str | None:
    """An attribute that was parsed as Latin-1, in the encoding that it really had."""
    try:
        return header_text(decode_narrow((value or "").encode("latin-1")))
    except UnicodeEncodeError:
        return header_text(value)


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
