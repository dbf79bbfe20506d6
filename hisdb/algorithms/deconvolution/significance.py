"""How clearly each fitted ion stands out. Besides noise, its error includes

1. the wander of the background, which a wide profile can be fitted to;
2. crosstalk from neighbours that have the same ion, since their ion ratios drift.

An ion that is saturated at the apex has no significance, since any profile would fit it.
"""

from typing import NamedTuple

import numpy as np

from hisdb.algorithms.deconvolution.describe import CLEAR_Z
from hisdb.algorithms.deconvolution.segments import Segment
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.coverage import Booleans
from hisdb.algorithms.signal.shapes import PeakShapes

WANDER = 0.02  # of the background, over one typical width; it grows with the square of the width
MAX_WANDER = 0.3
CROSSTALK = 0.1  # of the neighbours' signal in an ion


class Significance(NamedTuple):
    z: Floats  # (component, ion): its height over its error
    shares: Floats  # (component, ion): its part of all the components' signal in that ion, under its own profile
    snr: Floats  # of each component's clear ions, added in quadrature
    clear_ions: Floats  # how many it has


def assess(
    segment: Segment,
    profiles: Floats,
    shapes: PeakShapes,
    products: Floats,
    amounts: Floats,
    errors: Floats,
    measured: Booleans,
) -> Significance:
    """`amounts` are the spectra and then the background's levels, and `products` those of each two profiles."""
    ions = np.empty((2, len(profiles), amounts.shape[1]))
    totals, floor = np.empty((2, len(profiles))), segment.baseline + segment.noise.threshold
    relative_widths = shapes.fwhm_scans / segment.fwhm_scans
    fit = profiles, segment.background, products, amounts, errors
    _assess(*fit, floor, measured, shapes.tops, relative_widths, np.empty((3, len(floor))), ions[0], ions[1], totals)
    return Significance(*ions, *totals)


@kernel
def _assess(
    profiles: Floats,
    background: Floats,
    products: Floats,
    amounts: Floats,
    errors: Floats,
    floor: Floats,
    measured: Booleans,
    tops: Integers,
    relative_widths: Floats,
    work: Floats,
    z: Floats,
    shares: Floats,
    totals: Floats,
) -> None:
    n, neighbours, beneath, together = len(profiles), work[0], work[1], work[2]
    for k in range(n):
        top, wander = tops[k], min(WANDER * relative_widths[k] ** 2, MAX_WANDER)
        for ion in range(len(floor)):
            neighbours[ion], beneath[ion], together[ion] = 0.0, floor[ion], 1e-30
        for j in range(n):
            if products[k, j] > 0:
                level, product = profiles[j, top] * (j != k), products[k, j] / products[k, k]
                for ion in range(len(floor)):
                    neighbours[ion] += level * amounts[j, ion]
                    together[ion] += product * amounts[j, ion]
        for j in range(len(background)):
            level = background[j, top]
            for ion in range(len(floor)):
                beneath[ion] += level * amounts[n + j, ion]
        for ion in range(len(floor)):
            variance = errors[k, ion] ** 2 + (CROSSTALK * neighbours[ion]) ** 2 + (wander * beneath[ion]) ** 2
            z[k, ion] = measured[top, ion] * amounts[k, ion] / np.sqrt(variance)
        squares = clear_ions = 0.0
        for ion in range(len(floor)):
            shares[k, ion], clear = amounts[k, ion] / together[ion], 1.0 if z[k, ion] > CLEAR_Z else 0.0
            squares, clear_ions = squares + clear * z[k, ion] ** 2, clear_ions + clear
        totals[0, k], totals[1, k] = np.sqrt(squares), clear_ions
