"""An internal standard's area from its own ions, whatever else has joined its component.

A compound with the standard's apex cannot be parted from it in one run, and would dilute every relative concentration.
The method's other runs say what share of the standard's area each of its listed ions has. Each ion then gives an area.
Another compound can only add to an ion, so the answer is among the lowest.
"""

import numpy as np

from hisdb.algorithms.scans import Floats

MIN_ION = 0.05  # of the largest listed
AGREEMENT = 0.1  # between areas, relative; within it the component is the standard alone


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
