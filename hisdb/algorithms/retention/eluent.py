"""What the search for markers needs to know of a component."""

from dataclasses import dataclass

import numpy as np

from hisdb.algorithms.scans import Floats, Integers


@dataclass(frozen=True, eq=False)
class Eluent:
    component: int
    rt_s: float
    area: float
    mz: Integers
    intensity: Floats

    def relative(self, size: int) -> Floats:
        """Intensity by nominal mass as a share of the base peak, for at least `size` masses."""
        spectrum = np.bincount(self.mz, self.intensity, minlength=size).astype(np.float64)
        return spectrum / (spectrum.max() or 1.0)
