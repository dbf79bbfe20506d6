"""The weighted normal equations of a batch of windows, with each ion's straight background eliminated."""

from typing import NamedTuple

import numpy as np

from hisdb.algorithms.matching.peaks import Booleans
from hisdb.algorithms.measuring.windows import Windows
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.similarity import Matrix


class Equations(NamedTuple):
    """The sums over ions are made once, so that a step in the shapes costs little."""

    spectra: Matrix  # (window, peak, ion)
    lines: Matrix  # (window, 2, ion, point): a level and a slope for each ion, orthonormal under its weights
    weighted_lines: Matrix
    of_counts: Matrix  # (window, peak, point)
    of_pairs: Matrix  # (window, peak, peak, point)

    @classmethod
    def of(cls, windows: Windows, counts: Matrix, weights: Matrix) -> "Equations":
        spectra, (count, peaks, ions) = windows.spectra, windows.spectra.shape
        time = (windows.rt_s - windows.rt_s[:, :1]).astype(np.float32)[:, None]
        total = np.einsum("bit->bi", weights)[..., None] + np.float32(1e-30)
        time = time - weights @ time.swapaxes(1, 2) / total
        spread = np.einsum("bit,bit->bi", weights * time, time)[..., None] + np.float32(1e-3) * total
        lines = np.stack([np.broadcast_to(total**-0.5, time.shape), time * spread**-0.5], axis=1)
        pairs = (spectra[:, :, None] * spectra[:, None]).reshape(count, -1, ions)
        partly = cls(
            spectra, lines, lines * weights[:, None], counts, (pairs @ weights).reshape(count, peaks, peaks, -1)
        )
        return partly._replace(of_counts=spectra @ (weights * (counts - partly.background(counts))))

    def take(self, windows: Booleans) -> "Equations":
        return Equations(*(part[windows] for part in self))

    def background(self, counts: Matrix) -> Matrix:
        line: Matrix = np.einsum("bjit,bji->bit", self.lines, np.einsum("bjit,bit->bji", self.weighted_lines, counts))
        return line

    def normal(self, curves: Matrix) -> tuple[Floats, Floats]:
        """`curves` is (window, peak, curve, point); each, times its peak's spectrum, is a column of the model."""
        count, peaks, each, points = curves.shape
        crossed = (self.of_pairs[:, :, :, None] * curves[:, None]).reshape(count, peaks, -1, points)
        gram = (curves @ crossed.swapaxes(2, 3)).reshape(count, peaks * each, -1)
        on_lines = curves.reshape(count, -1, points) @ self.weighted_lines.reshape(count, -1, points).swapaxes(1, 2)
        on_lines = on_lines.reshape(count, peaks, each, 2, -1) * self.spectra[:, :, None, None]
        on_lines = on_lines.reshape(count, peaks * each, -1)
        gram -= on_lines @ on_lines.swapaxes(1, 2)
        moments = np.einsum("bkct,bkt->bkc", curves, self.of_counts)
        return gram.astype(np.float64), moments.reshape(count, -1).astype(np.float64)
