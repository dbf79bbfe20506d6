"""What is matched: the components of a run, or the entries of a history, as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.similarity import Spectrum

MAX_MZ = 5000  # no EI spectrum reaches this
SAME_PLACE_WIDTHS = 0.7  # closer than this, like spectra are one compound
USUAL_ASYMMETRY, USUAL_TAIL = 0.1, 0.08  # until a fit tells better

MassRanges = tuple[tuple[int, int], ...]  # inclusive
Booleans = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Peaks:
    number: Integers  # of the component or entry
    rt_s: Floats  # an entry's is on its history's time axis
    spread_s: Floats  # of an entry's members about that time
    ri: Floats  # NaN with no calibration
    fwhm_s: Floats
    asymmetry: Floats  # with the next, the rest of its shape in measuring/profiles.py
    tail: Floats
    height: Floats
    quality: Floats
    n: Integers  # runs that hold it
    spectra: Sequence[Spectrum]  # in counts at the apex
    acquired_mz: Sequence[MassRanges]

    def __len__(self) -> int:
        return len(self.number)

    @property
    def shape(self) -> Floats:
        return np.column_stack([self.rt_s, np.log(self.fwhm_s), self.asymmetry, self.tail])

    def __add__(self, other: "Peaks") -> "Peaks":
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return Peaks(*(np.concatenate([a, b]) if isinstance(a, np.ndarray) else [*a, *b] for a, b in pairs))  # type: ignore[arg-type]

    def take(self, rows: Integers) -> "Peaks":
        columns = (getattr(self, field.name) for field in fields(self))
        return Peaks(*(c[rows] if isinstance(c, np.ndarray) else [c[row] for row in rows] for c in columns))  # type: ignore[arg-type]


class Pairs(NamedTuple):
    """Rows of a run's peaks, each beside a row of a history's."""

    component: Integers
    entry: Integers
    score: Floats

    def take(self, kept: Integers | Booleans) -> "Pairs":
        return Pairs(self.component[kept], self.entry[kept], self.score[kept])


def acquired_masks(acquired_mz: Sequence[MassRanges], max_mz: int) -> Booleans:
    """A row for each set of ranges and a column for each mass from 0 to `max_mz`."""
    kinds = {ranges: row for row, ranges in enumerate(dict.fromkeys(acquired_mz))}
    masks = np.zeros((len(kinds), max_mz + 1), dtype=bool)
    for ranges, row in kinds.items():
        for low, high in ranges:
            masks[row, low : high + 1] = True
    return masks[[kinds[ranges] for ranges in acquired_mz]]
