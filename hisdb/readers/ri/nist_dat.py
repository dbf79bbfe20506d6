"""NIST's ri.dat: after a header and padding, records of a marker, two lengths and tab-separated text."""

import re
import struct
from collections.abc import Iterator

from hisdb.errors import InputError
from hisdb.readers.ri import spellings
from hisdb.readers.ri.records import Conditions, Given, RiFile, fault_of
from hisdb.readers.ri.spellings import Compound
from hisdb.readers.text import decode_narrow

FILE_HEADER_BYTES = 128
RECORD_HEADER = struct.Struct("<2sII")  # marker, length with this header, length in use
LIVE, DELETED, OTHER = MARKERS = (b"\xfa\xfa", b"\xfd\xfd", b"\xfe\xfe")
FIELDS = (
    *("id", "name", "formula", "ri", "column_type", "column_class", "phase", "length_m", "gas", "substrate"),
    *("diameter_mm", "film_um", "data_type", "program", "start_c", "end_c", "rate_c_min", "start_hold_min"),
    *("end_hold_min", "program_text", "reference"),
)

_PADDING = re.compile(b"\xff*")
_END = re.compile(b"[\x00\xff]*\\Z")


def is_nist_dat(content: bytes) -> bool:
    start = _after_padding(content, FILE_HEADER_BYTES)
    return content[start : start + 2] in MARKERS and content[start + 5 : start + 6] == b"\0"  # the length's top byte


def read_nist_dat(content: bytes, source: str, given: Given) -> RiFile:
    result = RiFile("NIST ri.dat", given)
    for position, text in _live_records(content, source):
        if fault := _add_record(text.split("\t"), position, result):
            result.problems.append(f"{source}, record {position}: {fault}.")
    return result


def _add_record(cells: list[str], position: int, result: RiFile) -> str | None:
    if len(cells) < len(FIELDS) or any(cell.strip() for cell in cells[len(FIELDS) :]):
        return f"it has {len(cells)} fields, not {len(FIELDS)}"
    fields = dict(zip(FIELDS, map(str.strip, cells), strict=False))
    ri = fields.pop("ri")
    if ri and not re.fullmatch(r"-?[0-9]+(\.[0-9]*)?", ri):
        return f"{ri[:60]!r} is not a number"
    if fault := fault_of(float(ri) if ri else None):
        return fault
    cas = spellings.cas_number(fields["id"]) if fields["id"].startswith("C") else None
    compound = Compound(fields.pop("name") or (None if cas else fields["id"] or None), cas)
    if not any(compound):
        return "the compound is missing"
    words, reference = Conditions(*map(fields.pop, Conditions._fields)), fields.pop("reference")
    details = {key: value for key, value in fields.items() if value}
    result.add(float(ri), compound, words, position, reference=reference, details=details)
    return None


def _live_records(content: bytes, source: str) -> Iterator[tuple[int, str]]:
    start, position = _after_padding(content, FILE_HEADER_BYTES), 1
    while not _END.match(content, start):
        header = content[start : start + RECORD_HEADER.size]
        marker, length, _ = RECORD_HEADER.unpack(header.ljust(RECORD_HEADER.size, b"\xff"))
        if marker not in MARKERS or not RECORD_HEADER.size <= length <= len(content) - start:
            raise InputError(f"{source}, record {position} at byte {start}: it is damaged or cut short. Copy it again.")
        if marker == LIVE:
            yield position, decode_narrow(content[start + RECORD_HEADER.size : start + length].partition(b"\0")[0])
        start, position = _after_padding(content, start + length), position + 1


def _after_padding(content: bytes, start: int) -> int:
    padding = _PADDING.match(content, start)
    return padding.end() if padding else start
