"""How far a segment's counts may lie from a correct fit, and how far they do. Counts are (scan, ion)."""

import numpy as np

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.noise import Noise

TAIL_SCATTER = 0.15  # relative: one compound's ions agree far less on its tail than on its top
TAIL_MEMORY_FWHM = 8.0  # the time over which an ion's last peak is forgotten
RATIO_DRIFT = 0.03  # relative misfit of an ion that suggests nothing
ION_EVIDENCE_Z = 3.0  # an ion's residual counts from here


def cell_weights(counts: Floats, lowest: Floats, noise: Noise, fwhm: float) -> Floats:
    """One over the run's noise variance, and less where an ion is far down from a recent peak of its own."""
    weights, law = np.empty(counts.shape), np.array([noise.floor, noise.factor, noise.flicker, TAIL_SCATTER]) ** 2
    _weigh(counts, lowest, law, np.exp(-1 / (TAIL_MEMORY_FWHM * fwhm)), np.zeros(len(lowest)), weights)
    return weights


@kernel
def _weigh(counts: Floats, lowest: Floats, law: Floats, fading: float, recent: Floats, weights: Floats) -> None:
    constant, linear, quadratic, tailing = law[0], law[1], law[2], law[3]
    for t in range(len(counts)):
        before, here, after = counts[max(t - 1, 0)], counts[t], counts[min(t + 1, len(counts) - 1)]
        for ion in range(len(lowest)):
            # Smoothed, since weights from raw counts would favour the points that noise has lowered.
            level = (before[ion] + 2 * here[ion] + after[ion]) / 4
            signal = max(level - lowest[ion], 1e-9)
            recent[ion] = peak = max(recent[ion] * fading, signal)
            tail = signal * (1 - signal / peak) ** 4
            weights[t, ion] = 1 / (constant + level * (linear + level * quadratic) + tailing * tail * tail)


def roughness(residuals: Floats, weights: Floats, spectra: Floats, tops: Integers, reaches: Floats) -> Floats:
    """(component, ion): the variance of the residuals' second differences around its top, over the expected one.

    It is at least 1. A doubly charged ion that hops between two masses has far more.
    """
    ratios = np.ones(spectra.shape)
    _roughness(residuals, weights, spectra, tops, reaches, ratios)
    return ratios


@kernel
def _roughness(
    residuals: Floats, weights: Floats, spectra: Floats, tops: Integers, reaches: Floats, ratios: Floats
) -> None:
    for k in range(len(spectra)):
        first, stop = max(tops[k] - int(reaches[k]), 1), min(tops[k] + int(reaches[k]) + 1, len(residuals) - 1)
        for ion in range(spectra.shape[1]):
            if spectra[k, ion] > 0:
                total = 0.0
                for t in range(first, stop):
                    total += (residuals[t - 1, ion] - 2 * residuals[t, ion] + residuals[t + 1, ion]) ** 2 * weights[
                        t, ion
                    ]
                ratios[k, ion] = max(total / (6 * max(stop - first, 1)), 1.0)


def residual_evidence(counts: Floats, residuals: Floats, weights: Floats, taps: Floats, step: int) -> Floats:
    """At every `step`th scan, how well a peak shaped as `taps` would fit the residuals, as chi-squared beyond chance.

    The first row is summed over the ions, and the second is the best ion's.
    """
    evidence = np.zeros((2, -(-len(counts) // step)))
    sums = np.zeros((2, evidence.shape[1], counts.shape[1]))
    _match_residuals(counts, residuals, weights, taps, step, np.empty((2, counts.shape[1])), sums[0], sums[1], evidence)
    return evidence


@kernel
def _match_residuals(
    counts: Floats,
    residuals: Floats,
    weights: Floats,
    taps: Floats,
    step: int,
    row: Floats,
    heights: Floats,
    precisions: Floats,
    evidence: Floats,
) -> None:
    reach, ions = len(taps) // 2, counts.shape[1]
    for t in range(len(counts)):
        for ion in range(ions):
            drift = RATIO_DRIFT * (counts[t, ion] - residuals[t, ion])
            row[0, ion] = weight = weights[t, ion] / (1 + weights[t, ion] * drift * drift)
            row[1, ion] = weight * residuals[t, ion]
        for place in range(max(t - reach + step - 1, 0) // step, min((t + reach) // step + 1, len(heights))):
            tap, p = taps[t - place * step + reach], np.uint64(place)
            for ion in range(ions):
                heights[p, ion] += tap * row[1, ion]
                precisions[p, ion] += tap * tap * row[0, ion]
    for place in range(len(heights)):
        for ion in range(ions):
            gain = heights[place, ion] * abs(heights[place, ion]) - ION_EVIDENCE_Z**2 * precisions[place, ion]
            if gain > 0:
                evidence[0, place] += gain / precisions[place, ion]
                evidence[1, place] = max(evidence[1, place], gain / precisions[place, ion])
