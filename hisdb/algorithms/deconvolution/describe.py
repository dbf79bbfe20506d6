"""A profile and a spectrum as a `Component`."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hisdb.algorithms.deconvolution.result import Component
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.shapes import crossings
from hisdb.algorithms.signal.traces import SATURATED, Traces

MODEL_IONS = 3
HALF_CLEAR_Z = 4.0  # an ion this many errors high is half trusted
HALF_QUALITY_SNR = 12.0
HALF_QUALITY_IONS = 2.5
FEW_IONS_SNR = 4.0  # a spectrum of one or two ions must be this many times as clear as another
SMOOTH_TOP_SNR = 100.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """One component of some `Traces`. All but the first two fields have an element for each ion."""

    profile: Floats  # 1 at the apex
    model_ions: Integers
    spectrum: Floats
    z: Floats  # height over its error
    share: Floats  # of all the components' signal under its profile


def combined_snr(z: Floats) -> Floats:
    """Over the last axis, the ions that stand three errors high added in quadrature."""
    return np.sqrt((z * z * (z > 3)).sum(axis=-1))


def describe(traces: Traces, estimate: Estimate) -> Component:
    scans, ions = np.flatnonzero(estimate.profile), np.flatnonzero(estimate.spectrum)
    span = slice(max(scans[0] - 1, 0), scans[-1] + 2)
    rt_s, elution = traces.rt_s[span].copy(), estimate.profile[span].copy()
    intensity, z, share = estimate.spectrum[ions], estimate.z[ions], estimate.share[ions]
    top, snr = span.start + int(elution.argmax()), float(combined_snr(z))
    apex, peak = _vertex(elution, 0.9 if snr > SMOOTH_TOP_SNR else 0.7)
    elution = np.minimum(elution / peak, 1.0)
    rise, fall = crossings(elution[None], 0.5 / elution.max())
    rise_s, apex_s, fall_s = np.interp([rise[0], apex, fall[0]], np.arange(len(rt_s)), rt_s)
    height = float(intensity.sum())
    return Component(
        rt_s=float(apex_s),
        area=peak * height * float(np.trapezoid(elution, rt_s)),
        height=peak * height,
        fwhm_s=float(fall_s - rise_s),
        snr=snr,
        quality=_quality(intensity, z, traces.counts[ions, top], traces.selected_ions),
        shared=min(max(1 - float(share @ intensity) / height, 0.0), 1.0),
        saturated=bool((traces.flags[ions, top] & SATURATED)[share > 0.2].any()),
        model_mz=traces.mz[estimate.model_ions[:MODEL_IONS]],
        mz=traces.mz[ions],
        intensity=peak * intensity,
        elution_rt_s=rt_s,
        elution=elution,
    )


def total_signal(components: Iterable[Component], rt_s: Floats) -> Floats:
    """The total ion current that the components add up to, at the times of the scans that they were fitted to."""
    total = np.zeros(len(rt_s))
    for component in components:
        first = int(rt_s.searchsorted(component.elution_rt_s[0]))
        total[first : first + len(component.elution)] += component.height * component.elution
    return total


def _vertex(profile: Floats, level: float) -> tuple[float, float]:
    """Where the peak is highest, between scans, and how high: a Gaussian through the points above `level`."""
    top = int(profile.argmax())
    crest = np.flatnonzero(profile >= level)
    first, last = min(crest[0], top - 1), max(crest[-1], top + 1)
    if first < 0 or last >= len(profile):
        return top, 1.0
    x, y = np.arange(first, last + 1) - (first + last) / 2, np.log(np.maximum(profile[first : last + 1], 0.02))
    bend = x * x - (x @ x) / len(x)  # orthogonal to the constant and to x
    slope, curvature = (x @ y) / (x @ x), (bend @ y) / (bend @ bend)
    if curvature >= 0:
        return top, 1.0
    offset = min(max(-slope / (2 * curvature), x[0]), x[-1])
    height = np.exp(y.mean() + slope * offset + curvature * (offset**2 - (x @ x) / len(x)))
    return float((first + last) / 2 + offset), max(float(height), 1.0)


def _quality(intensity: Floats, z: Floats, recorded: Floats, selected_ions: bool) -> float:
    """High when the spectrum rests on several clear ions that stand out from whatever else is in their scan."""
    trust = z**2 / (z**2 + HALF_CLEAR_Z**2)
    clear_share = (trust @ intensity) / (intensity[z > 0].sum() + 1e-30)
    standing_out = np.sqrt((z**2 * (z > 3)) @ (intensity / np.maximum(recorded, intensity)))
    evidence = clear_share * standing_out / HALF_QUALITY_SNR
    if not selected_ions:
        evidence = min(evidence, max((trust.sum() / HALF_QUALITY_IONS) ** 2, evidence / FEW_IONS_SNR))
    return float(evidence**2 / (1 + evidence**2))
