"""A run's scans in memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Scans:
    """Centroids as recorded. Scan i holds the points `offsets[i]:offsets[i + 1]`, in any order of m/z."""

    rt_s: Floats
    offsets: Integers
    mz: Floats
    intensity: Floats

    def __len__(self) -> int:
        return len(self.rt_s)

    def scan_of_points(self) -> Integers:
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def tic(self) -> Floats:
        tic, filled = np.zeros(len(self)), np.diff(self.offsets) > 0
        tic[filled] = np.add.reduceat(self.intensity, self.offsets[:-1][filled], dtype=np.float64)
        return tic

    def between(self, start_s: float, end_s: float) -> "Scans":
        """The scans from `start_s` to `end_s`, both included."""
        first, stop = np.searchsorted(self.rt_s, start_s), np.searchsorted(self.rt_s, end_s, side="right")
        stop = max(first, stop)
        points = slice(self.offsets[first], self.offsets[stop])
        offsets = self.offsets[first : stop + 1] - self.offsets[first]
        return Scans(self.rt_s[first:stop], offsets, self.mz[points], self.intensity[points])
