"""Many measures of how well a library spectrum fits an unknown, for a ranking to be learnt from.

All are taken over the masses that the unknown's run acquired. None looks at anything but the two spectra and the
candidate's molecular mass.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats
from hisdb.algorithms.search.spectra import MZ_LIMIT, Spectra

Singles = NDArray[Any]  # float32, which NumPy's types lose track of; or booleans

COSINE_POWERS = ((0.0, 1.0), (0.0, 0.5), (1.3, 0.53), (3.0, 0.6), (2.0, 0.25))  # of mass, and of intensity
FLOOR = 0.003  # of the base peak: ratios of smaller ions mean little
TRACE, CLEAR = 0.01, 0.05  # likewise
RATIO_SCALES = (0.1, 0.3, 1.0)  # in natural logarithms


class _Pairs:
    """Each pair's ions, of either spectrum, end to end. Intensities are shares of the base peak."""

    def __init__(self, unknowns: Spectra, references: Spectra) -> None:
        keys = [spectra.owners() * MZ_LIMIT + spectra.mz for spectra in (unknowns, references)]
        both, places = np.unique(np.concatenate(keys), return_inverse=True)
        self.pair, mz = np.divmod(both, MZ_LIMIT)
        self.mz, self.starts = mz.astype(np.float32), np.searchsorted(self.pair, np.arange(len(unknowns)))
        a, b = np.zeros((2, len(both)), dtype=np.float32)
        a[places[: len(keys[0])]], b[places[len(keys[0]) :]] = unknowns.intensity, references.intensity
        self.a, self.b = (side / self.each(self.max(side)) for side in (a, b))

    def sum(self, values: Singles) -> Singles:
        return np.add.reduceat(values, self.starts, dtype=np.float32)

    def max(self, values: Singles) -> Singles:
        return np.maximum.reduceat(values, self.starts)

    def each(self, values: Singles) -> Singles:
        return values[self.pair]

    def mean(self, values: Singles, weights: Singles) -> Singles:
        return self.sum(values * weights) / (self.sum(weights) + 1e-12)

    def cosine(self, a: Singles, b: Singles) -> Singles:
        cosines: Singles = self.sum(a * b) / (np.sqrt(self.sum(a * a)) * np.sqrt(self.sum(b * b)) + 1e-20)
        return cosines


def measures(unknowns: Spectra, references: Spectra, molecular_mz: Floats) -> Singles:
    """A row for each pair of spectra, which must share an ion. `molecular_mz` is 0 where it is not known."""
    pairs = _Pairs(unknowns, references)
    columns = [*_cosines(pairs, pairs.a, pairs.b)]
    # Scans begin at different masses, so the rest is measured from the later start.
    start = -np.minimum(*(pairs.max(np.where(side > 0, -pairs.mz, -np.inf)) for side in (pairs.a, pairs.b)))
    a, b = (side * (pairs.mz >= pairs.each(start)) for side in (pairs.a, pairs.b))
    a, b = (side / pairs.each(pairs.max(side)) for side in (a, b))
    columns += [*_cosines(pairs, a, b), *_unmatched(pairs, a, b), *_ratio_errors(pairs, a, b)]
    columns += _heavy_end(pairs, a, b, molecular_mz.astype(np.float32))
    return np.stack(columns, axis=1, dtype=np.float32)


def _closeness(cosine: Singles) -> Singles:
    spread: Singles = -np.log(1.02 - cosine)
    return spread


def _cosines(pairs: _Pairs, a: Singles, b: Singles) -> list[Singles]:
    by_mass = ((pairs.mz / 100) ** power for power, _ in COSINE_POWERS)
    return [
        _closeness(pairs.cosine(weight * a**power, weight * b**power))
        for weight, (_, power) in zip(by_mass, COSINE_POWERS, strict=True)
    ]


def _unmatched(pairs: _Pairs, a: Singles, b: Singles) -> list[Singles]:
    """How much of each spectrum the other lacks, and how much it could have shown."""
    columns = []
    for own, other in (a, b), (b, a):
        least = -pairs.max(np.where(other > 0, -other, -1))
        lacking = (other == 0) & (own > 2 * pairs.each(least))
        columns += [np.sqrt(pairs.mean(lacking, weights)) for weights in (own, np.sqrt(own) * pairs.mz)]
        columns += [np.log(least + 1e-4), np.log1p(pairs.sum(own >= TRACE))]
    return columns


def _ratio_errors(pairs: _Pairs, a: Singles, b: Singles) -> list[Singles]:
    """The scatter of the ions' log ratios, once the tilt with mass that instruments differ by is taken out."""
    shared, log_mz = (a > 0) & (b > 0), np.log(pairs.mz)
    ratios, weights = np.log((a + FLOOR) / (b + FLOOR)), shared * (a * b) ** 0.25
    x, y = (values - pairs.each(pairs.mean(values, weights)) for values in (log_mz, ratios))
    tilt = pairs.mean(x * y, weights) / (pairs.mean(x * x, weights) + 0.01)
    errors = y - pairs.each(tilt) * x
    level = b * np.exp((ratios - errors).clip(-5, 5))
    columns = [np.abs(tilt), np.log(pairs.mean(errors**2, weights) + 0.003) / 2]
    columns += [_closeness(pairs.cosine(a**power * pairs.mz, level**power * pairs.mz)) for power in (0.5, 1.0)]
    columns += [_closeness(pairs.cosine(a * shared, level * shared))]
    for emphasis in weights, weights * pairs.mz**2, shared * np.sqrt(a * b):
        columns += [pairs.mean(np.exp(-np.abs(errors) / scale), emphasis) for scale in RATIO_SCALES]
    # Neighbouring ions share their tilt, whatever its shape.
    near = np.diff(pairs.mz, prepend=np.float32(0)) <= 2
    steps, both = np.diff(ratios, prepend=np.float32(0)), np.minimum(weights, np.roll(weights, 1)) * near
    both[pairs.starts] = 0
    return [*columns, *(pairs.mean(np.exp(-np.abs(steps) / scale), both) for scale in RATIO_SCALES)]


def _heavy_end(pairs: _Pairs, a: Singles, b: Singles, molecular_mz: Singles) -> list[Singles]:
    """Whether the two end at one mass, and what the unknown has at the candidate's molecular ion and beyond."""
    columns = []
    for level in TRACE, CLEAR:
        last_a, last_b = (pairs.max(pairs.mz * (side >= level)) for side in (a, b))
        columns += [np.log1p(np.maximum(gap, 0)) for gap in (last_a - last_b, last_b - last_a)]
        for last, other in (last_a, b), (last_b, a):
            columns.append(np.log(pairs.max(other * (pairs.mz == pairs.each(last))) + FLOOR))
    # A derivative often carries its parent's mass, which its own spectrum then belies.
    mass = pairs.each(molecular_mz)
    known = (molecular_mz > 0) & (pairs.max(b * (pairs.mz > mass + 12)) < CLEAR)
    at_a, at_b = (np.log1p(pairs.max(side * (pairs.mz == mass)) / FLOOR) * known for side in (a, b))
    beyond = [np.log1p(pairs.max(a * (b == 0) * (pairs.mz > mass + gap)) / FLOOR) * known for gap in (1, 6)]
    return [*columns, known.astype(np.float32), at_a, at_b, np.abs(at_a - at_b), *beyond]
