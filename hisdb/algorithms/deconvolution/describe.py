"""Profiles and spectra as `Component`s."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.deconvolution.result import Component
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.shapes import crossings
from hisdb.algorithms.signal.traces import SATURATED, Traces

CLEAR_Z = 3.0  # standard errors: the usual limit of detection
MODEL_IONS = 3
HALF_CLEAR_Z = 4.0  # an ion this many errors high is half trusted
HALF_QUALITY_SNR = 12.0
HALF_QUALITY_IONS = 2.5
FEW_IONS_SNR = 4.0  # a spectrum of one or two ions must be this many times as clear as another
SMOOTH_TOP_SNR = 100.0


class Estimates(NamedTuple):
    """Components of some `Traces`, a row for each. All but the profiles have a column for each ion."""

    profiles: Floats  # 1 at the apex
    spectra: Floats
    z: Floats  # height over its error
    shares: Floats  # of all the components' signal under its profile
    selectivity: Floats  # the ions with the highest are its model ions


def combined_snr(z: Floats) -> Floats:
    """Over the last axis, the clear ions added in quadrature."""
    return np.asarray(np.sqrt((z * z * (z > CLEAR_Z)).sum(axis=-1)))


def describe(traces: Traces, estimates: Estimates) -> list[Component]:
    profiles, spectra, z, shares, selectivity = estimates
    snr, tops, heights = combined_snr(z), profiles.argmax(axis=1), spectra.sum(axis=1)
    apex, peak = np.empty(len(profiles)), np.empty(len(profiles))
    _find_vertices(profiles, tops, np.where(snr > SMOOTH_TOP_SNR, 0.9, 0.7), apex, peak)
    elutions, intensities = profiles / peak[:, None], spectra * peak[:, None]
    rise_s, fall_s, apex_s = np.interp(
        [*crossings(profiles, 0.5 * peak), apex], np.arange(len(traces.rt_s)), traces.rt_s
    )
    areas = heights * ((profiles[:, 1:] + profiles[:, :-1]) @ (traces.rt_s[1:] - traces.rt_s[:-1])) / 2
    quality = _quality(spectra, z, traces.counts[:, tops].T, traces.selected_ions)
    shared = (1 - (shares * spectra).sum(axis=1) / heights).clip(0, 1)
    saturated = ((traces.flags[:, tops].T & SATURATED > 0) & (shares > 0.2) & (spectra > 0)).sum(axis=1)
    figures = np.array([apex_s, areas, peak * heights, fall_s - rise_s, snr, quality, shared]).T.tolist()
    model_mz = traces.mz[(-selectivity).argsort(axis=1, kind="stable")[:, :MODEL_IONS]]
    model_counts, components = np.count_nonzero(selectivity, axis=1).tolist(), []
    for k, (rt_s, area, height, fwhm_s, clarity, score, overlap) in enumerate(figures):
        [scans], [ions] = profiles[k].nonzero(), spectra[k].nonzero()
        span = slice(max(scans[0] - 1, 0), scans[-1] + 2)
        spectrum = model_mz[k, : model_counts[k]], traces.mz[ions], intensities[k][ions]
        elution = traces.rt_s[span].copy(), elutions[k, span].copy()
        components.append(
            Component(rt_s, area, height, fwhm_s, clarity, score, overlap, bool(saturated[k]), *spectrum, *elution)
        )
    return components


def total_signal(components: Iterable[Component], rt_s: Floats) -> Floats:
    """The total ion current that the components add up to, at the times of the scans that they were fitted to."""
    total = np.zeros(len(rt_s))
    for component in components:
        first = int(rt_s.searchsorted(component.elution_rt_s[0]))
        total[first : first + len(component.elution)] += component.height * component.elution
    return total


@kernel
def _find_vertices(profiles: Floats, tops: Integers, levels: Floats, apexes: Floats, heights: Floats) -> None:
    """Where each peak is highest, between scans, and how high: a Gaussian through the points above its level."""
    for k in range(len(profiles)):
        first, last = tops[k] - 1, tops[k] + 1
        apexes[k], heights[k] = tops[k], 1.0
        if first < 0 or last >= profiles.shape[1]:
            continue
        while first > 0 and profiles[k, first - 1] >= levels[k]:
            first -= 1
        while last + 1 < profiles.shape[1] and profiles[k, last + 1] >= levels[k]:
            last += 1
        # Least squares for the logarithm on 1, x and x^2 - spread, which are orthogonal.
        n, middle = last - first + 1, (first + last) / 2
        spread = (n * n - 1) / 12
        mean = slope = curvature = 0.0
        for t in range(first, last + 1):
            x, y = t - middle, math.log(max(profiles[k, t], 0.02)) / n
            mean, slope = mean + y, slope + y * x / spread
            curvature += y * (x * x - spread) / (spread * (n * n - 4) / 15)
        if curvature < 0:
            x = min(max(-slope / (2 * curvature), first - middle), last - middle)
            apexes[k], heights[k] = middle + x, max(math.exp(mean + slope * x + curvature * (x * x - spread)), 1.0)


def _quality(spectra: Floats, z: Floats, recorded: Floats, selected_ions: bool) -> Floats:
    """High when the spectrum rests on several clear ions that stand out from whatever else is in their scan."""
    squares = z * z
    trust = squares / (squares + HALF_CLEAR_Z**2)
    clear_share = (trust * spectra).sum(axis=1) / ((spectra * (z > 0)).sum(axis=1) + 1e-30)
    standing_out = np.sqrt((squares * (z > CLEAR_Z) * spectra / np.maximum(recorded, spectra + 1e-30)).sum(axis=1))
    evidence = clear_share * standing_out / HALF_QUALITY_SNR
    if not selected_ions:
        evidence = evidence.clip(max=np.maximum((trust.sum(axis=1) / HALF_QUALITY_IONS) ** 2, evidence / FEW_IONS_SNR))
    return np.asarray(evidence**2 / (1 + evidence**2))
