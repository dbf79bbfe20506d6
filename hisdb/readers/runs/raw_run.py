"""What every run reader returns."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from hisdb.algorithms.scans import Scans


@dataclass(frozen=True, eq=False)
class RawRun:
    scans: Scans  # times ascending; every value finite
    format: str  # andi, agilent, mzml, mzxml or jcamp
    acquisition: Literal["scan", "sim"]
    acquired_mz: tuple[tuple[int, int], ...]  # inclusive ranges of nominal mass: one in full scan, many in SIM
    acquired_at: datetime | None = None  # the clock time as the file has it, without a zone
    sample_name: str | None = None
    instrument: str | None = None
    repairs: tuple[str, ...] = ()  # what the reader mended, a sentence each
