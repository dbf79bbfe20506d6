"""An internal standard's area from its own ions, whatever else has joined its component.

A compound with the standard's apex cannot be parted from it in one run, and would dilute every relative concentration.
The method's other runs say what share of the standard's area each of its listed ions has. Each ion then gives an area.
Another compound can only add to an ion, so the answer is among the lowest.
"""

from collections.abc import Sequence

import numpy as np

from hisdb.algorithms.retention.eluent import Eluent
from hisdb.algorithms.scans import Floats

MIN_ION = 0.05  # of the largest listed
AGREEMENT = 0.1  # between areas, relative; within it the component is the standard alone
USUAL_FOLD = 2.0  # the 50 to 200% of EPA method 8270
FEWEST_FREE_IONS = 3


def area_on_own_ions(area: float, shares: Floats, usual_shares: Floats) -> float:
    """`shares` are the listed ions' parts of the component, and `usual_shares` the same by (run, ion)."""
    usual = np.sort(usual_shares, axis=0)[len(usual_shares) // 2]  # of two runs, the one with less else in it
    used = (usual > MIN_ION * usual.max()) & (shares > 0)
    if not used.any():
        return area
    shares, usual = shares[used], usual[used]
    ratios = shares / usual
    agreeing = np.abs(np.log(ratios / np.sort(ratios)[len(ratios) // 4])) < 2 * AGREEMENT
    own_share = float(shares[agreeing].sum() / usual[agreeing].sum())
    return area if abs(own_share - 1) < AGREEMENT else own_share * area


def hiding(usual: Eluent, eluents: Sequence[Eluent]) -> Eluent | None:
    """The component that holds a standard under a far larger compound, given the standard of another run.

    It has all of the standard's main ions, and several of them in their usual ratios and at about the usual area.
    """
    main = usual.intensity > MIN_ION * usual.intensity.max()
    mz, ion_areas = usual.mz[main], usual.area * usual.intensity[main] / usual.intensity.sum()
    for eluent in sorted(eluents, key=lambda eluent: abs(eluent.rt_s - usual.rt_s)):
        spectrum = eluent.relative(int(mz.max()) + 1)
        ratios = eluent.area * spectrum[mz] / spectrum.sum() / ion_areas
        level = np.sort(ratios)[len(ratios) // 4]
        is_usual = 1 / USUAL_FOLD < level < USUAL_FOLD and ratios.min() > level / USUAL_FOLD
        if is_usual and np.count_nonzero(np.abs(ratios / level - 1) < AGREEMENT) >= FEWEST_FREE_IONS:
            return eluent
    return None
