"""What the format parsers hand over, before the checks that every format shares."""

import re
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.readers import limits
from hisdb.readers.content import ContentError

OTHER_IONIZATION = re.compile(
    r"(?i)spray|chemical ioni|photoioni|desorption|bombardment|field ioni"
    r"|\b(n?ESI|NSI|ES(?=[+-])|APCI|APPI|MALDI|FAB|[PN]?CI)\b"
)


class NoRun(Exception):
    """Why a file holds no EI GC/MS run, without the file's name."""


@dataclass(eq=False)
class Recording:
    rt_s: Floats
    point_counts: Integers
    mz: Floats
    intensity: Floats
    acquired_at: datetime | None = None
    sample_name: str | None = None
    instrument: str | None = None
    ionization: str | None = None
    declared_sim: bool | NDArray[np.bool_] = False  # of the run, or of each scan
    declared_profile: bool = False
    declared_mz_range: tuple[float, float] | None = None
    repairs: list[str] = field(default_factory=list)


def check_size(scans: int, points: int) -> None:
    if scans > limits.MAX_SCANS:
        raise ContentError(f"it claims {scans:,} scans, and the limit is {limits.MAX_SCANS:,}")
    if points > limits.MAX_POINTS:
        raise ContentError(f"it claims {points:,} points, and the limit is {limits.MAX_POINTS:,}")


def is_other_source(declared: str | None) -> bool:
    """Only what names another source outright, since most headers say nothing or "unknown"."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", declared or "")  # mzData writes ChemicalIonization
    return bool(OTHER_IONIZATION.search(words) and not re.search(r"(?i)electron i|\bEI\b", words))


def iso_timestamp(stamp: str) -> datetime | None:
    clock = re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?", stamp.strip())
    try:
        return datetime.fromisoformat(clock[0]) if clock else None
    except ValueError:
        return None


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
