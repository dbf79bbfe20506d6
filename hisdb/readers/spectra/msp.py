"""MSP, and AMDIS's MSL and ELU: lines of `key: value`, then peaks. `Num Peaks` may be wrong or absent."""

import re
from collections.abc import Iterable, Iterator

from hisdb.readers.spectra.fields import plain_key
from hisdb.readers.spectra.records import Record

NAME_KEYS = ("name", "compoundname")
COUNT_KEYS = ("numpeaks", "numberofpeaks", "npeaks", "peakcount")

_PEAKS_OR_LINE = re.compile(r"((?:[ \t]*+[(\[{]?+[ \t]*+[-+.]?+[0-9][^\n]*+\n)++)|([^\n]*+)\n")
_FIELD = re.compile(r"([A-Za-z][^:=]{0,60}?)\s*[:=]\s*(.*)")


def msp_records(chunks: Iterable[str]) -> Iterator[Record]:
    record, named, after_blank, count_line = None, False, False, 0
    for line, peaks, text in _pieces(chunks):
        if not peaks and not text:
            after_blank = True
            continue
        field = _FIELD.fullmatch(text)
        key = plain_key(field[1]) if field else ""
        is_title = bool(text and not field and after_blank and record and record.peak_lines)
        if record and (is_title or _ends(record, key, named, after_blank)):
            yield record
            record = None
        if record is None:
            if text and not field:
                continue  # a title or a rule between records
            record, named = Record(line), False
        if key in COUNT_KEYS and field:
            record.count, count_line = field[2], line
        elif field:
            record.fields.append((field[1], field[2]))
            named = named or key in NAME_KEYS
        elif peaks and record.peak_lines and record.peaks_line < count_line:
            record.continue_field(record.peaks)  # a wrapped value that began with a digit, or an elution profile
            record.peak_lines = []
            record.add_peaks(peaks, line)
        elif peaks:
            record.add_peaks(peaks, line)
        elif text == "RE":
            record.fields.append(("RE", ""))
        elif record.peak_lines or record.count is not None:
            record.add_peaks(text + "\n", line)  # refused there, with its line
        else:
            record.continue_field(text)
        after_blank = False
    if record:
        yield record


def _ends(record: Record, key: str, named: bool, after_blank: bool) -> bool:
    """Whether the next line, which has `key` if it is a field, belongs to another record."""
    if (named and key in NAME_KEYS) or (record.count is not None and key in COUNT_KEYS):
        return True
    opens_alike = bool(record.fields) and key == plain_key(record.fields[0][0])
    if not record.peak_lines and record.count != "0":
        return bool(key) and after_blank and (record.count is not None or opens_alike)
    if key:
        return key in NAME_KEYS or after_blank or opens_alike
    return after_blank and record.has_declared_peaks()  # else the blank line is mere double spacing


def _pieces(chunks: Iterable[str]) -> Iterator[tuple[int, str, str]]:
    """Runs of lines that look like peaks, and each other line, with their line numbers."""
    line = 1
    for chunk in chunks:
        for peaks, text in _PEAKS_OR_LINE.findall(chunk):
            text = text.strip()
            if not text.startswith(("#", "//")):
                yield line, peaks, text
            line += peaks.count("\n") or 1
