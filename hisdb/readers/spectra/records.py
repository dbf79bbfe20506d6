"""A record as each format's splitter hands it on, and the table that all formats become."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import pyarrow as pa

SUMMARY = pa.struct({"column_class": pa.string(), "ri": pa.float64(), "deviation": pa.float64(), "n": pa.int32()})
HEADER = pa.schema(
    {
        "position": pa.int32(),
        "line": pa.int64(),
        **dict.fromkeys(("name", "accession", "inchikey", "cas", "formula", "smiles", "derivative"), pa.string()),
        "mw": pa.float64(),
        "synonyms": pa.list_(pa.string()),
        "ri": pa.float64(),
        "ri_scale": pa.string(),
        "column_class": pa.string(),
        "ri_summaries": pa.list_(SUMMARY),
        "rt_s": pa.float64(),
        "rrt": pa.float64(),
        "comment": pa.string(),
        "fields": pa.list_(pa.struct({"key": pa.string(), "value": pa.string()})),
    }
)


class RecordError(Exception):
    """Why a record cannot be read, and how many lines into its peaks."""

    def __init__(self, cause: str, lines_in: int = 0) -> None:
        super().__init__(cause)
        self.lines_in = lines_in


@dataclass(slots=True)
class Record:
    line: int
    fields: list[tuple[str, str]] = field(default_factory=list)
    peak_lines: list[str] = field(default_factory=list)  # as written, one or more in each
    peaks_line: int = 0
    next_line: int = 0  # after the peaks
    count: str | None = None  # of peaks, as the record declares it
    factors: tuple[float, float] = (1.0, 1.0)  # of masses and intensities
    fault: str | None = None

    @property
    def peaks(self) -> str:
        return "".join(self.peak_lines)

    def has_declared_peaks(self) -> bool:
        numbers = len(re.findall(r"[0-9][0-9.eE+-]*", re.sub(r'"[^"\n]*"', "", self.peaks)))
        return self.count is not None and self.count.isdecimal() and numbers == 2 * int(self.count[:9])

    def add_peaks(self, text: str, line: int) -> None:
        """`text` is whole lines. Blank ones stand in for any in between, so that a fault's line can be told."""
        if self.peak_lines:
            self.peak_lines.append("\n" * (line - self.next_line) + text)
        else:
            self.peak_lines, self.peaks_line = [text], line
        self.next_line = line + text.count("\n")

    def continue_field(self, text: str) -> None:
        key, value = self.fields.pop() if self.fields else ("Comment", "")
        self.fields.append((key, f"{value} {' '.join(text.split())}".strip()))


def numbered_lines(chunks: Iterable[str]) -> Iterator[tuple[int, str]]:
    return enumerate((line.strip() for chunk in chunks for line in chunk[:-1].split("\n")), 1)
