"""Many spectra of nominal mass, end to end in two arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.mass_axis import nominal_masses
from hisdb.algorithms.signal.similarity import cosine_weights

MZ_LIMIT = 2**14  # above any mass that a reader accepts


@dataclass(frozen=True, eq=False)
class Spectra:
    """Spectrum i holds the ions `offsets[i]:offsets[i + 1]`: masses ascending and each once, intensities positive."""

    offsets: Integers
    mz: NDArray[np.integer]
    intensity: NDArray[np.floating]

    @classmethod
    def from_points(cls, lengths: ArrayLike, mz: ArrayLike, intensity: ArrayLike) -> "Spectra":
        """Masses are made nominal and merged; points that are not positive and finite are left out."""
        counts = np.asarray(lengths, dtype=np.int64)
        masses, values = np.asarray(mz, dtype=np.float64), np.asarray(intensity, dtype=np.float64)
        kept = (masses > 0.5) & (masses < MZ_LIMIT - 2) & (values > 0) & np.isfinite(values)
        owners, values = np.repeat(np.arange(len(counts)), counts)[kept], values[kept]
        nominal = nominal_masses(masses[kept], values, np.searchsorted(owners, np.arange(len(counts) + 1)))
        keys, cells = np.unique(owners * MZ_LIMIT + nominal.clip(1, MZ_LIMIT - 1), return_inverse=True)
        summed = np.bincount(cells, values, minlength=len(keys)).astype(np.float64)
        return cls(np.searchsorted(keys, np.arange(len(counts) + 1) * MZ_LIMIT), keys % MZ_LIMIT, summed)

    @classmethod
    def joined(cls, parts: Sequence["Spectra"]) -> "Spectra":
        if len(parts) == 1:
            return parts[0]
        offsets = np.cumsum(np.concatenate([[0], *(np.diff(part.offsets) for part in parts)]))
        return cls(offsets, np.concatenate([p.mz for p in parts]), np.concatenate([p.intensity for p in parts]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def owners(self) -> Integers:
        """The spectrum of each ion."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def sums(self, values: NDArray[np.floating]) -> NDArray[np.floating]:
        """Of a value for each ion, over each spectrum."""
        return self._reduced(np.add, values)

    def base_peaks(self) -> NDArray[np.floating]:
        return self._reduced(np.maximum, self.intensity)

    def smallest_ions(self) -> Floats:
        """As shares of the base peak; 0 for an empty spectrum."""
        shares: Floats = self._reduced(np.minimum, self.intensity) / np.maximum(
            self.base_peaks(), 1e-300, dtype=np.float64
        )
        return shares

    def weights(self, dtype: type = np.float64) -> NDArray[np.floating]:
        """Each ion's part in the weighted cosine, scaled so that each spectrum has length 1."""
        weights = cosine_weights(self.mz, self.intensity.astype(dtype, copy=False))
        lengths = np.sqrt(self.sums(weights * weights))
        scaled: NDArray[np.floating] = weights / np.repeat(np.where(lengths > 0, lengths, 1), np.diff(self.offsets))
        return scaled

    def between(self, start: int, stop: int) -> "Spectra":
        offsets = self.offsets[start : stop + 1]
        ions = slice(offsets[0], offsets[-1])
        return Spectra(offsets - offsets[0], self.mz[ions], self.intensity[ions])

    def take(self, rows: Integers) -> "Spectra":
        lengths = self.offsets[rows + 1] - self.offsets[rows]
        offsets = np.concatenate([[0], np.cumsum(lengths)])
        ions = np.arange(offsets[-1]) + np.repeat(self.offsets[rows] - offsets[:-1], lengths)
        return Spectra(offsets, self.mz[ions], self.intensity[ions])

    def only(self, ions: NDArray[np.bool_]) -> "Spectra":
        return Spectra(np.concatenate([[0], np.cumsum(ions)])[self.offsets], self.mz[ions], self.intensity[ions])

    def _reduced(self, operation: np.ufunc, values: NDArray[np.floating]) -> NDArray[np.floating]:
        results, filled = np.zeros(len(self), dtype=values.dtype), np.diff(self.offsets) > 0
        results[filled] = operation.reduceat(values, self.offsets[:-1][filled])
        return results
