"""How far a segment's counts may lie from a correct fit, and how far they do. Counts are (scan, ion)."""

import numpy as np

from hisdb.algorithms.deconvolution.describe import CLEAR_Z
from hisdb.algorithms.deconvolution.regression import Singles
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.noise import Noise

TAIL_SCATTER = 0.15  # relative: one compound's ions agree far less on its tail than on its top
TAIL_FWHM = 8.0  # this holds 99.5% of any exponential tail
RATIO_DRIFT = 0.03  # relative misfit of an ion that suggests nothing
ROUGHNESS_FWHM = 3.0  # on each side of an apex


def cell_weights(counts: Singles, baseline: Singles, noise: Noise, fwhm_scans: float) -> Singles:
    """One over the run's noise variance, and less where an ion is far down from a recent peak of its own."""
    law = np.array([noise.floor, noise.factor, noise.flicker, TAIL_SCATTER], dtype=np.float32) ** 2
    weights, fading = np.empty_like(counts), np.float32(np.exp(-1 / (TAIL_FWHM * fwhm_scans)))
    _weigh(counts, baseline, law, fading, np.zeros_like(baseline), weights)
    return weights


@kernel
def _weigh(
    counts: Singles, baseline: Singles, law: Singles, fading: np.float32, recent: Singles, weights: Singles
) -> None:
    constant, linear, quadratic, tailing, one = law[0], law[1], law[2], law[3], np.float32(1)
    for t in range(len(counts)):
        before, here, after = counts[max(t - 1, 0)], counts[t], counts[min(t + 1, len(counts) - 1)]
        for ion in range(len(baseline)):
            # Smoothed, since weights from raw counts would favour the points that noise has lowered.
            level = (before[ion] + here[ion] + here[ion] + after[ion]) / np.float32(4)
            signal = max(level - baseline[ion], np.float32(1e-9))
            recent[ion] = peak = max(recent[ion] * fading, signal)
            fallen = (one - signal / peak) * (one - signal / peak)
            tail = signal * fallen * fallen
            weights[t, ion] = one / (constant + level * (linear + level * quadratic) + tailing * tail * tail)


def roughness(residuals: Singles, weights: Singles, tops: Integers, widths: Floats) -> Floats:
    """(component, ion): the size of the residuals' second differences around its top, over the expected one.

    It is at least 1. A doubly charged ion that hops between two masses has far more.
    """
    ratios = np.empty((len(tops), residuals.shape[1]))
    _roughness(residuals, weights, tops, widths, np.empty_like(residuals[0]), ratios)
    return ratios


@kernel
def _roughness(
    residuals: Singles, weights: Singles, tops: Integers, widths: Floats, total: Singles, ratios: Floats
) -> None:
    for k in range(len(tops)):
        reach = int(ROUGHNESS_FWHM * widths[k])
        first, stop = max(tops[k] - reach, 1), min(tops[k] + reach + 1, len(residuals) - 1)
        for ion in range(len(total)):
            total[ion] = 0
        for t in range(first, stop):
            before, here, after, weight = residuals[t - 1], residuals[t], residuals[t + 1], weights[t]
            for ion in range(len(total)):
                bend = before[ion] - here[ion] - here[ion] + after[ion]
                total[ion] += bend * weight[ion] * bend
        for ion in range(len(total)):
            ratios[k, ion] = np.sqrt(max(total[ion] / (6 * max(stop - first, 1)), 1.0))


def rise_evidence(counts: Singles, residuals: Singles, weights: Singles, taps: Floats, step: int) -> Floats:
    """At every `step`th scan, how well a peak shaped as `taps` would fit the residuals, as chi-squared beyond chance.

    The first row is summed over the ions, and the second is the best ion's.
    """
    evidence = np.zeros((2, -(-len(counts) // step)))
    cells, sums = np.empty((2, *counts.shape), dtype=np.float32), np.empty((2, counts.shape[1]), dtype=np.float32)
    _match_rises(counts, residuals, weights, taps, step, cells[0], cells[1], sums[0], sums[1], evidence)
    return evidence


@kernel
def _match_rises(
    counts: Singles,
    residuals: Singles,
    weights: Singles,
    taps: Floats,
    step: int,
    lowered: Singles,
    weighted: Singles,
    heights: Singles,
    precisions: Singles,
    evidence: Floats,
) -> None:
    reach, ions = len(taps) // 2, counts.shape[1]
    for t in range(len(counts)):
        for ion in range(ions):
            drift = np.float32(RATIO_DRIFT) * (counts[t, ion] - residuals[t, ion])
            lowered[t, ion] = weights[t, ion] / (np.float32(1) + weights[t, ion] * drift * drift)
            weighted[t, ion] = lowered[t, ion] * residuals[t, ion]
    for place in range(evidence.shape[1]):
        for ion in range(ions):
            heights[ion] = precisions[ion] = 0
        for t in range(max(place * step - reach, 0), min(place * step + reach + 1, len(counts))):
            tap, scan = np.float32(taps[t - place * step + reach]), np.uint64(t)
            for ion in range(ions):
                heights[ion] += tap * weighted[scan, ion]
                precisions[ion] += tap * tap * lowered[scan, ion]
        for ion in range(ions):
            heights[ion] *= abs(heights[ion]) / precisions[ion]
        for ion in range(ions):
            if heights[ion] > CLEAR_Z**2:
                evidence[0, place] += heights[ion] - CLEAR_Z**2
                evidence[1, place] = max(evidence[1, place], heights[ion] - CLEAR_Z**2)
