"""Profiles and spectra as `Component`s."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
SATURATED_SHARE = 0.2  # of a saturated ion: a component with more is marked
SMOOTH_TOP_SNR = 100.0


class Estimates(NamedTuple):
    """Components of some `Traces`, a row for each. All but the profiles have a column for each ion."""

    profiles: Floats  # 1 at the apex
    spectra: Floats
    z: Floats  # height over its error
    shares: Floats  # of all the components' signal under its profile
    selectivity: Floats  # the ions with the highest are its model ions


def describe(traces: Traces, estimates: Estimates) -> list[Component]:
    profiles, spectra, z, shares, selectivity = estimates
    tops, sums = profiles.argmax(axis=1), np.empty((7, len(profiles)))
    recorded, flags = np.array(traces.counts.T[tops], np.float64), traces.flags.T[tops]
    model_ions = np.full((len(profiles), MODEL_IONS), -1)
    _sum_over_ions(spectra, z, shares, selectivity, recorded, flags, sums, model_ions)
    heights, snr, own, saturated, trusted_ions, trusted_share, standing_out = sums
    apex, peak = np.empty(len(profiles)), np.empty(len(profiles))
    _find_vertices(profiles, tops, np.where(snr > SMOOTH_TOP_SNR, 0.9, 0.7), apex, peak)
    elutions, intensities = profiles / peak[:, None], spectra * peak[:, None]
    rise_s, fall_s, apex_s = np.interp(
        [*crossings(profiles, 0.5 * peak), apex], np.arange(len(traces.rt_s)), traces.rt_s
    )
    areas = heights * ((profiles[:, 1:] + profiles[:, :-1]) @ (traces.rt_s[1:] - traces.rt_s[:-1])) / 2
    quality = _quality(trusted_ions, trusted_share, standing_out, traces.selected_ions)
    shared = (1 - own / heights).clip(0, 1)
    figures = np.array([apex_s, areas, peak * heights, fall_s - rise_s, snr, quality, shared]).T.tolist()
    components = []
    for k, (rt_s, area, height, fwhm_s, clarity, score, overlap) in enumerate(figures):
        [scans], [ions] = profiles[k].nonzero(), spectra[k].nonzero()
        span = slice(max(scans[0] - 1, 0), scans[-1] + 2)
        spectrum = traces.mz[model_ions[k][model_ions[k] >= 0]], traces.mz[ions], intensities[k][ions]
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


@kernel
def _sum_over_ions(
    spectra: Floats,
    z: Floats,
    shares: Floats,
    selectivity: Floats,
    recorded: Floats,
    flags: NDArray[np.uint8],
    sums: Floats,
    model_ions: Integers,
) -> None:
    """Each component's height, snr, own counts, saturated ions and the arguments of `_quality`; and its model ions."""
    for k in range(len(spectra)):
        height = squares = own = saturated = trusted_ions = trusted = measured = standing_out = 0.0
        for ion in range(spectra.shape[1]):
            counts, square = spectra[k, ion], z[k, ion] ** 2
            if counts == 0:
                continue
            trust, clear_square = square / (square + HALF_CLEAR_Z**2), square * (z[k, ion] > CLEAR_Z)
            height, squares, own = height + counts, squares + clear_square, own + counts * shares[k, ion]
            saturated += flags[k, ion] & SATURATED > 0 and shares[k, ion] > SATURATED_SHARE
            trusted_ions, trusted = trusted_ions + trust, trusted + trust * counts
            measured += counts * (square > 0)
            standing_out += clear_square * counts / max(recorded[k, ion], counts)
        sums[0, k], sums[1, k], sums[2, k], sums[3, k] = height, math.sqrt(squares), own, saturated
        sums[4, k], sums[5, k], sums[6, k] = trusted_ions, trusted / (measured + 1e-30), math.sqrt(standing_out)
        for ion in range(spectra.shape[1]):
            contender = ion if selectivity[k, ion] > 0 else -1
            for place in range(model_ions.shape[1]):
                holder = model_ions[k, place]
                if contender >= 0 and (holder < 0 or selectivity[k, contender] > selectivity[k, holder]):
                    model_ions[k, place], contender = contender, holder


def _quality(trusted_ions: Floats, trusted_share: Floats, standing_out: Floats, selected_ions: bool) -> Floats:
    """High when the spectrum rests on several clear ions that stand out from whatever else is in their scan."""
    evidence = trusted_share * standing_out / HALF_QUALITY_SNR
    if not selected_ions:
        evidence = np.minimum(evidence, np.maximum((trusted_ions / HALF_QUALITY_IONS) ** 2, evidence / FEW_IONS_SNR))
    return np.asarray(evidence**2 / (1 + evidence**2))
