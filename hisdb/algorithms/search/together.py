"""Names the peaks of one run together: each name once, and isomers and homologues in the order of their RIs.

Peaks that share a candidate are a family. An assignment of names to a family's peaks has the product of the peaks'
own odds as its weight, and a name's probability is the share of all weight in which the peak has it.

1. That no name serves twice is met by belief propagation (as in the data association of target tracking).
2. Names that have an RI must also come in its order. The sum over those assignments is a forward-backward pass, as
   in sequence alignment. Reference RIs are uncertain, so it is averaged over draws of them.
"""

from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats, Integers

RI_SD = 4.0  # of a reference RI, against those of its isomers
WILD_SHARE, WILD_RI_SD = 0.02, 100.0  # some are simply wrong
DRAWS = 64
ORDER_GAIN = 1.7  # see `order_gain`
ROUNDS = 100


class Claims(NamedTuple):
    """A row for each peak and name that it may have."""

    peak: Integers
    rt_s: Floats
    name: Integers
    probability: Floats  # from the peak alone
    ri: Floats  # of the name; NaN where it has none


def joint_probabilities(claims: Claims) -> Floats:
    joint, families = claims.probability.copy(), _families(claims)
    for family in np.flatnonzero(np.bincount(families) > 1):
        own = np.flatnonzero(families == family)
        own = own[np.lexsort((claims.peak[own], claims.rt_s[own]))]
        peak = np.cumsum(np.diff(claims.peak[own], prepend=claims.peak[own[0]]) != 0)
        name = np.unique(claims.name[own], return_inverse=True)[1]
        if peak[-1] > 0:
            odds, ri = np.zeros((peak[-1] + 1, name.max() + 1)), np.zeros(name.max() + 1)
            odds[peak, name], ri[name] = claims.probability[own], claims.ri[own]
            odds /= np.maximum(1 - odds.sum(axis=1, keepdims=True), 1e-4)
            joint[own] = _marginals(odds, ri)[peak, name]
    return joint


def order_gain(odds: Floats) -> float:
    """The factor for each name after the first that comes in order.

    Of the k^k ways to name k like peaks from k like isomers, one is in order. It must carry the weight of them all,
    so each further name gains about 1.7 k. Here k is the effective number of rivals for a peak or a name.
    """
    rivals = [odds.sum(axis, keepdims=True) ** 2 / ((odds**2).sum(axis, keepdims=True) + 1e-300) for axis in (0, 1)]
    shares = odds / (1 + odds.sum(axis=1, keepdims=True)) + 1e-300
    return ORDER_GAIN * max(1.0, float(np.average(np.minimum(rivals[0], rivals[1]), weights=shares)))


def _families(claims: Claims) -> Integers:
    families, before = np.arange(len(claims.peak)), np.full(len(claims.peak), -1)
    while not np.array_equal(families, before):
        before = families
        for keys in claims.peak, claims.name:
            groups = np.unique(keys, return_inverse=True)[1]
            least = np.full(len(keys), len(keys))
            np.minimum.at(least, groups, families)
            families = least[groups]
    return families


def _marginals(odds: Floats, ri: Floats) -> Floats:
    """`odds` are against having none of the names, with a row for each peak in order of elution."""
    ordered = np.isfinite(ri)
    marginals = odds * _still_free(odds) * ~ordered
    rest = 1 + marginals.sum(axis=1, keepdims=True)
    if ordered.any():
        marginals[:, ordered] = _in_order(odds[:, ordered] / rest, ri[ordered])
    marginals[:, ~ordered] *= (1 - marginals[:, ordered].sum(axis=1, keepdims=True)) / rest
    return marginals


def _still_free(odds: Floats) -> Floats:
    """For each peak and name, the chance that the other peaks leave the name to it."""
    free = np.ones_like(odds)
    for _ in range(ROUNDS):
        offered = odds * free
        wanted = odds / (1 + offered.sum(axis=1, keepdims=True) - offered)
        free = 1 / (1 + wanted.sum(axis=0) - wanted)
    return free


def _in_order(odds: Floats, ri: Floats) -> Floats:
    rng = np.random.default_rng(0)
    spread = np.where(rng.random((DRAWS, len(ri))) < WILD_SHARE, WILD_RI_SD, RI_SD)
    orders = np.argsort(np.sort(ri) + rng.normal(0, spread), axis=1)
    orders = np.argsort(ri, kind="stable")[orders]
    with np.errstate(divide="ignore"):
        weights = np.log(odds)[:, orders]  # peak, draw, place in that draw's order
    gain = order_gain(odds)
    before, after = _ways_to_reach(weights, gain), _ways_to_reach(weights[::-1, :, ::-1], gain)[::-1, :, ::-1]
    total = np.logaddexp(np.log(DRAWS), np.logaddexp.reduce(before + weights, axis=None))
    marginals = np.zeros_like(odds)
    for order, shares in zip(orders, np.exp(before + weights + after - total).swapaxes(0, 1), strict=True):
        marginals[:, order] += shares
    return marginals


def _ways_to_reach(weights: Floats, gain: float) -> Floats:
    """The logarithm of the summed weight of naming, in order, any of the earlier peaks with earlier names."""
    reached, ending = np.zeros_like(weights), np.full(weights.shape[1:], -np.inf)
    for peak, own in enumerate(weights):
        reached[peak, :, 1:] = np.logaddexp(0, np.log(gain) + np.logaddexp.accumulate(ending, axis=1)[:, :-1])
        ending = np.logaddexp(ending, reached[peak] + own)
    return reached
