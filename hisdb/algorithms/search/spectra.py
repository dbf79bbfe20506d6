"""Many spectra of nominal mass, end to end in two arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hisdb.algorithms.scans import Integers
from hisdb.algorithms.signal.similarity import INTENSITY_POWER, MZ_POWER

MZ_LIMIT = 2**14  # above any mass that a reader accepts


@dataclass(frozen=True, eq=False)
class Spectra:
    """Spectrum i holds the ions `offsets[i]:offsets[i + 1]`: masses ascending and each once, intensities positive."""

    offsets: Integers
    mz: NDArray[np.integer]
    intensity: NDArray[np.floating]

    @classmethod
    def from_points(cls, lengths: ArrayLike, mz: ArrayLike, intensity: ArrayLike) -> "Spectra":
        """Masses are rounded and merged; points that are not positive and finite are left out."""
        counts = np.asarray(lengths, dtype=np.int64)
        masses, values = np.rint(np.asarray(mz, dtype=np.float64)), np.asarray(intensity, dtype=np.float64)
        kept = (masses > 0) & (masses < MZ_LIMIT) & (values > 0) & np.isfinite(values)
        owners = np.repeat(np.arange(len(counts)), counts)
        keys, cells = np.unique(owners[kept] * MZ_LIMIT + masses[kept].astype(np.int64), return_inverse=True)
        summed = np.bincount(cells, values[kept], minlength=len(keys)).astype(np.float64)
        return cls(np.searchsorted(keys, np.arange(len(counts) + 1) * MZ_LIMIT), keys % MZ_LIMIT, summed)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def owners(self) -> Integers:
        """The spectrum of each ion."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def sums(self, values: NDArray[np.floating]) -> NDArray[np.floating]:
        """Of a value for each ion, over each spectrum."""
        totals, filled = np.zeros(len(self), dtype=values.dtype), np.diff(self.offsets) > 0
        totals[filled] = np.add.reduceat(values, self.offsets[:-1][filled])
        return totals

    def weights(self, dtype: type = np.float64) -> NDArray[np.floating]:
        """Each ion's part in the weighted cosine, scaled so that each spectrum has length 1."""
        by_mass = (np.arange(MZ_LIMIT) / 1000) ** MZ_POWER  # the divisor keeps squares within single precision
        weights = by_mass.astype(dtype)[self.mz] * self.intensity.astype(dtype, copy=False) ** INTENSITY_POWER
        lengths = np.sqrt(self.sums(weights * weights))
        return weights / np.repeat(np.where(lengths > 0, lengths, 1), np.diff(self.offsets))

    def between(self, start: int, stop: int) -> "Spectra":
        offsets = self.offsets[start : stop + 1]
        ions = slice(offsets[0], offsets[-1])
        return Spectra(offsets - offsets[0], self.mz[ions], self.intensity[ions])

    def take(self, rows: Integers) -> "Spectra":
        lengths = self.offsets[rows + 1] - self.offsets[rows]
        offsets = np.concatenate([[0], np.cumsum(lengths)])
        ions = np.arange(offsets[-1]) + np.repeat(self.offsets[rows] - offsets[:-1], lengths)
        return Spectra(offsets, self.mz[ions], self.intensity[ions])
