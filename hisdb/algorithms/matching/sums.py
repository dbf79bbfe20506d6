"""Running sums over an entry's members, so that a run joins or leaves without a pass over the others.

The mean spectrum weights each member by its ion current, as in Smith et al. (1977). The authors could not drop rare
noise ions. Here an ion stays only if the members that show it carry over half of the ion current of those that
acquired its mass: a small ion that only the strongest member could see stays, and a stray one goes.
"""

from dataclasses import dataclass, field

import numpy as np

from hisdb.algorithms.matching.peaks import MassRanges, Peaks
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.similarity import Spectrum

MIN_SUPPORT = 0.5
PARTIAL = 1e-6  # share of the ion current that must lack a mass before it counts as not acquired by all
MIN_COMMON = 0.02
ROUNDING = 1e-11  # of a sum: what is left after taking away all that was added


@dataclass(eq=False)
class EntrySums:
    n: int = 0
    aligned_rt_s: float = 0.0
    aligned_rt_squares: float = 0.0
    log_fwhm_s: float = 0.0
    height: float = 0.0
    weighted_quality: float = 0.0
    mz: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    intensity: Floats = field(default_factory=lambda: np.zeros(0))
    support: Floats = field(default_factory=lambda: np.zeros(0))  # summed height of the members that show the ion
    exposure: dict[tuple[int, int], float] = field(default_factory=dict)  # the same, for each acquired mass range
    mean: Spectrum | None = None  # kept until the next change

    def add(self, run: Peaks, row: int, aligned_rt_s: float, sign: int = 1) -> None:
        """Add a component, or with a sign of -1 take it away."""
        height, spectrum = sign * float(run.height[row]), run.spectra[row]
        nothing = ROUNDING * self.height
        self.mean = None
        self.n += sign
        self.aligned_rt_s += sign * aligned_rt_s
        self.aligned_rt_squares += sign * aligned_rt_s**2
        self.log_fwhm_s += sign * np.log(run.fwhm_s[row])
        self.height += height
        self.weighted_quality += height * run.quality[row]
        mz, cells = np.unique(np.concatenate([self.mz, spectrum.mz]), return_inverse=True)
        intensity = np.bincount(cells, np.concatenate([self.intensity, sign * spectrum.intensity]))
        support = np.bincount(cells, np.concatenate([self.support, np.full(len(spectrum.mz), height)]))
        kept = (support > nothing) & (intensity > 0)
        self.mz, self.intensity, self.support = mz[kept], intensity[kept], support[kept]  # type: ignore[assignment]
        for masses in run.acquired_mz[row]:
            self.exposure[masses] = self.exposure.get(masses, 0.0) + height
        self.exposure = {masses: total for masses, total in self.exposure.items() if total > nothing}

    def acquired_mz(self) -> MassRanges:
        return tuple(sorted(self.exposure))

    def mean_spectrum(self) -> Spectrum:
        """In counts at the apex of an average member."""
        if self.mean is not None:
            return self.mean
        (low, high), heights = np.array(list(self.exposure)).T, np.array(list(self.exposure.values()))
        acquired = (self.mz >= low[:, None]) & (self.mz <= high[:, None])
        exposure = np.maximum(heights @ acquired, self.support)
        intensity = self.intensity / self.n
        if (partial := acquired.any(axis=0) & (exposure < (1 - PARTIAL) * self.height)).any():
            # Members with different mass ranges are set on one level by their current in the masses common to all.
            common = np.maximum(1 - acquired @ (partial * self.intensity / exposure), MIN_COMMON)
            levels = (heights * common) @ acquired
            intensity *= np.divide(levels.max(), levels, out=np.ones_like(levels), where=partial)
        kept = self.support > (MIN_SUPPORT + ROUNDING) * exposure
        self.mean = Spectrum(self.mz[kept], intensity[kept]) if kept.any() else Spectrum(self.mz, intensity)
        return self.mean
