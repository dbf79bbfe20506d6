"""Supporting ions: the rest of a target's spectrum, as its standards show it in full scans.

Two or three listed ions can agree by chance in a crowded matrix, and one interference can spoil them. Another compound
seldom has the supporting ions too, and the target has enough of them to outvote an interference. A relative of the
target has them all, and a few agree by chance. But the rest peak exactly with those, as an interference seldom does.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.shapes import gaussian_taps, smooth
from hisdb.algorithms.targets.cleaning import MIN_SMOOTHING_SCANS, SMOOTHING_FWHM
from hisdb.algorithms.targets.fitting import solver_of
from hisdb.algorithms.targets.peaks import find_peaks
from hisdb.algorithms.targets.records import ABSENT, DETECTED, REVIEW, Finding, Target, masses_text
from hisdb.algorithms.targets.selection import selective_ions
from hisdb.algorithms.targets.settings import ShapeSettings
from hisdb.algorithms.targets.traces import RunTraces, Stretch

OFFERED_IONS = 8  # by each standard; those that the standards agree on are kept
CLEAR_SD = 10.0
SAME_TIME_FWHM, SAME_SHAPE = 0.03, 0.02  # how much more than the listed ions a supporting one may stray from the peak
MIN_SCANS = 6
LOW_MEDIAN, LOW_ANY = 0.94, 0.7  # shares of their due under which the supporting ions contradict the listed ones
OWN_ION = 0.05  # an ion is the peak's own if its shift, in widths, and its misfit are under this
OWN_ION_SD = 5.0
OWN_TOLERANCE = 0.8  # of the search's tolerance, since the standards' ratios are better than a list's


class _Projection(NamedTuple):
    """By ion."""

    height: Floats
    sd: Floats
    shift_fwhm: Floats
    misfit: Floats  # over the height


def with_shares(stretch: Stretch, target: Target) -> Stretch:
    if not target.spectrum or target.share_error is None:
        return stretch
    return replace(stretch, shares=np.array([target.spectrum[mz] for mz in stretch.mz]), share_error=target.share_error)


def with_support(
    listed: list[Finding], target: Target, stretch: Stretch, traces: RunTraces, settings: ShapeSettings
) -> list[Finding]:
    """The listed ions' findings stand where they are clean. Where they are in doubt, the whole spectrum decides."""
    if target.accurate_mz is not None or stretch.lacking_mz:
        return listed
    if target.in_standard:
        spectra = (_spectrum_in_standard(peak, target, traces) if peak.detected else {} for peak in listed)
        return [
            replace(peak, spectrum_mz=tuple(own), spectrum_shares=tuple(own.values()))
            for peak, own in zip(listed, spectra, strict=True)
        ]
    if traces.is_sim or len(spectrum := target.spectrum or {}) <= len(target.mz):
        return listed
    clean = [
        peak
        for peak in listed
        if peak.detected and "tentative" not in peak.flags and _is_borne_out(peak, target, spectrum, traces, settings)
    ]
    if all(peak in clean or peak.status == ABSENT for peak in listed):
        return listed
    parts = traces.stretches(replace(target, mz=list(spectrum), abundance=list(spectrum.values())))
    whole = None if isinstance(parts, Finding) else next((p for p in parts if p.rt_s[0] == stretch.rt_s[0]), None)
    if whole is None or len(whole.mz) == len(stretch.mz):
        return listed
    supporting = masses_text(mz for mz in whole.mz if mz not in target.mz)
    whole = with_shares(replace(whole, abundance=np.array([spectrum[mz] for mz in whole.mz]), supported=True), target)
    by_all = [
        _unless_relative(
            replace(peak, reason=f"{peak.reason} ({supporting} are from the standards)"), spectrum, traces, settings
        )
        for peak in find_peaks(whole, traces, settings)
        if peak.detected
    ]
    # Of two findings at one time, the earlier in this order stands.
    found: list[Finding] = []
    for peaks in (
        clean,
        [peak for peak in by_all if peak.status == DETECTED],
        [_unconfirmed(peak, spectrum, traces, settings) for peak in listed if peak.detected],
        by_all,
    ):
        found += [peak for peak in peaks if not _is_among(peak, found)]
    return found or listed


def _unconfirmed(peak: Finding, spectrum: dict[int, float], traces: RunTraces, settings: ShapeSettings) -> Finding:
    """A firm match of the listed ions stands if the others are merely interfered with."""
    if missing := _missing_ions(peak, spectrum, traces):
        return replace(peak, status=REVIEW, reason=f"{peak.reason}; but there is too little of {masses_text(missing)}")
    if "tentative" in peak.flags:
        return replace(peak, status=REVIEW, reason=f"{peak.reason}; but its other ions do not confirm it")
    return _unless_relative(peak, spectrum, traces, settings)


def _unless_relative(peak: Finding, spectrum: dict[int, float], traces: RunTraces, settings: ShapeSettings) -> Finding:
    fit = _project(peak, traces, np.array(list(spectrum)))
    if fit and (others := _in_other_ratios(peak, fit, spectrum, settings)):
        doubt = f"but the peak holds {masses_text(others)} in other ratios, so it may be a relative"
        return replace(peak, status=REVIEW, reason=f"{peak.reason}; {doubt}")
    return peak


def _in_other_ratios(peak: Finding, fit: _Projection, spectrum: dict[int, float], settings: ShapeSettings) -> list[int]:
    """The peak's own ions that are off their shares, unless two more than these agree, as a match needs."""
    mz, due = np.array(list(spectrum)), peak.elution.max() * np.array(list(spectrum.values()))
    agreeing = np.abs(fit.height - due) < OWN_TOLERANCE * settings.tolerance_percent / 100 * due + 2 * fit.sd
    own = (np.maximum(np.abs(fit.shift_fwhm), fit.misfit) < OWN_ION) & (fit.height > OWN_ION_SD * fit.sd)
    off = own & ~agreeing
    return [int(ion) for ion in mz[off]] if agreeing.sum() < off.sum() + 2 and "rebuilt" not in peak.flags else []


def _is_among(peak: Finding, others: Sequence[Finding]) -> bool:
    return any(abs((peak.rt_s or 0) - (other.rt_s or 0)) <= (peak.fwhm_s or 0) for other in others)


def _spectrum_in_standard(peak: Finding, target: Target, traces: RunTraces) -> dict[int, float]:
    """The listed ions, and the best others that rise and fall with them, as shares of the peak's main ion."""
    mz = np.unique(target.mz) if traces.is_sim else traces.masses
    listed, clean = np.searchsorted(mz, target.mz), ~np.isin(target.mz, peak.interfered_mz)
    if set(peak.flags) - {"tentative"} or not clean.any() or (fit := _project(peak, traces, mz)) is None:
        return {}
    due = np.divide(target.abundance, max(target.abundance))
    shift = np.average(fit.shift_fwhm[listed], weights=due * clean)
    alike = np.abs(fit.shift_fwhm - shift) < SAME_TIME_FWHM
    alike &= (fit.misfit < fit.misfit[listed][clean].max() + SAME_SHAPE) & (fit.height > CLEAR_SD * fit.sd)
    alike[listed] = False
    if (level := fit.height[listed][clean].sum() / due[clean].sum()) <= 0:
        return {}
    shares = fit.height / level
    others = dict(zip(mz[alike].tolist(), shares[alike].tolist(), strict=True))
    chosen = selective_ions(others, [], OFFERED_IONS) if others else {}
    own = dict(zip(target.mz, np.where(clean, shares[listed], due).tolist(), strict=True))
    return own | {ion: others[ion] for ion in chosen}


def _is_borne_out(
    peak: Finding, target: Target, spectrum: dict[int, float], traces: RunTraces, settings: ShapeSettings
) -> bool:
    """Whether the supporting ions are as high as this peak of the listed ones needs."""
    mz, shares = np.array(list(spectrum)), np.array(list(spectrum.values()))
    if (fit := _project(peak, traces, mz)) is None:
        return True
    listed = np.isin(mz, target.mz)
    clean = listed & ~np.isin(mz, peak.interfered_mz)
    if (level := fit.height[clean].sum() / shares[clean].sum()) <= 0:
        return False
    found = ((fit.height + 2 * fit.sd) / (level * shares))[~listed]
    return bool(np.median(found) > LOW_MEDIAN and found.min() > LOW_ANY) and not _in_other_ratios(
        peak, fit, spectrum, settings
    )


def _missing_ions(peak: Finding, spectrum: dict[int, float], traces: RunTraces) -> list[int]:
    """Those whose traces leave no room for this peak, whatever else is in them."""
    mz, due = np.array(list(spectrum)), peak.elution.max() * np.array(list(spectrum.values()))
    if (counts := traces.readings(mz, peak.elution_rt_s)) is None:
        return []
    top = counts[:, peak.elution >= 0.7 * peak.elution.max()].max(axis=1)
    room = top - counts.min(axis=1) + np.sqrt(traces.noise.variance(top)) + traces.noise.threshold
    return [int(ion) for ion in mz[room < LOW_ANY * due]]


def _project(peak: Finding, traces: RunTraces, mz: Integers) -> _Projection | None:
    """Each ion as the peak's shape, its slope and a straight background. None where the peak cannot serve for that."""
    rt_s, shape = peak.elution_rt_s, peak.elution / peak.elution.max()
    if len(rt_s) < MIN_SCANS or not peak.fwhm_s or (counts := traces.readings(mz, rt_s)) is None:
        return None
    fwhm_scans = peak.fwhm_s * (len(rt_s) - 1) / np.ptp(rt_s)
    smoothed = smooth(counts, gaussian_taps(max(SMOOTHING_FWHM * fwhm_scans, MIN_SMOOTHING_SCANS)))
    steps = np.arange(len(shape)) / len(shape)
    design = np.array([shape, fwhm_scans * np.gradient(shape), np.ones(len(shape)), steps])
    solver = solver_of(design).T
    coefficients = smoothed @ solver
    height, sd = coefficients[:, 0], np.sqrt(traces.noise.variance(smoothed) @ solver[:, 0] ** 2)
    size = np.maximum(np.abs(height), sd + np.finfo(float).tiny)
    misfit = np.sqrt(((smoothed - coefficients @ design) ** 2).mean(axis=1)) / size
    return _Projection(height, np.hypot(sd, traces.noise.threshold / 2), coefficients[:, 1] / size, misfit)
