"""What the format parsers hand over, before the checks that every format shares."""

import re
from dataclasses import dataclass, field
from datetime import datetime

from hisdb.algorithms.scans import Floats, Integers
from hisdb.readers import limits
from hisdb.readers.content import ContentError

OTHER_IONIZATION = re.compile(
    r"(?i)spray|chemical ioni|photoioni|desorption|bombardment|field ioni|\b(n?ESI|APCI|APPI|MALDI|FAB|[PN]?CI)\b"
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
    declared_sim: bool = False
    declared_profile: bool = False
    declared_mz_range: tuple[float, float] | None = None
    repairs: list[str] = field(default_factory=list)


def check_size(scans: int, points: int) -> None:
    if scans > limits.MAX_SCANS:
        raise ContentError(f"it claims {scans:,} scans, and the limit is {limits.MAX_SCANS:,}")
    if points > limits.MAX_POINTS:
        raise ContentError(f"it claims {points:,} points, and the limit is {limits.MAX_POINTS:,}")


def check_ionization(declared: str | None) -> None:
    """Refuses only what names another source outright, since most headers say nothing or "unknown"."""
    if declared and OTHER_IONIZATION.search(declared) and not re.search(r"(?i)electron i|\bEI\b", declared):
        raise NoRun(f"its ionization is {declared!r}, and hisdb reads electron ionization (EI) only")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
