"""A fitted profile and spectrum as a `Component`."""

import numpy as np

from hisdb.algorithms.deconvolution.result import Component
from hisdb.algorithms.deconvolution.shapes import apexes, widths
from hisdb.algorithms.deconvolution.traces import SATURATED, Traces
from hisdb.algorithms.scans import Floats, Integers

MODEL_IONS = 3
HALF_QUALITY_SNR = 15.0
HALF_QUALITY_IONS = 3.0


def describe(
    traces: Traces, profile: Floats, spectrum: Floats, z: Floats, share: Floats, model_ions: Integers, fit: float
) -> Component:
    """`z` and `share` are each ion's standard score and the component's part of it; `fit` is 0 to 1."""
    scans = np.flatnonzero(profile)
    span = slice(max(scans[0] - 1, 0), scans[-1] + 2)
    rt_s, elution, ions = traces.rt_s[span], profile[span], np.flatnonzero(spectrum)
    steps = np.arange(len(rt_s))
    apex, half = apexes(elution[None])[0], widths(elution[None])[0] / 2
    early, apex_s, late = np.interp([apex - 0.5, apex, apex + 0.5], steps, rt_s)
    height = float(spectrum.sum())
    snr = float(np.sqrt((z**2 * (z > 3)).sum()))
    clear_ions = float(((z - 2) / 3).clip(0, 1).sum())
    evidence = min(snr / HALF_QUALITY_SNR, np.inf if traces.selected_ions else clear_ions / HALF_QUALITY_IONS)
    return Component(
        rt_s=float(apex_s),
        area=height * float(np.trapezoid(elution, rt_s)),
        height=height,
        fwhm_s=float(2 * half * (late - early)),
        snr=snr,
        quality=fit * evidence**2 / (1 + evidence**2),
        shared=float(np.clip(1 - share[ions] @ spectrum[ions] / height, 0, 1)),
        saturated=bool((traces.flags[ions, span][:, elution > 0.5] & SATURATED)[share[ions] > 0.2].any()),
        model_mz=traces.mz[model_ions[:MODEL_IONS]],
        mz=traces.mz[ions],
        intensity=spectrum[ions],
        elution_rt_s=rt_s.copy(),
        elution=elution.copy(),
    )
