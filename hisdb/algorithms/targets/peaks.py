"""The default search: the ion ratios of Gankin et al. (1998), tested on peaks rather than on raw scans.

1. Rebuild clipped tops, and remove each ion's background (`cleaning`).
2. Find peaks in the trace of the least affected ion (`outlines`), again at their own width if they are wide.
3. Fit every ion to each peak's shape, with neighbouring peaks where it needs them (`fitting`).
4. Compare the ions' heights (`verdicts`), and integrate the shape at the height of those that agree.
"""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.coverage import Booleans
from hisdb.algorithms.signal.skew import resample
from hisdb.algorithms.signal.traces import SATURATED
from hisdb.algorithms.targets.cleaning import BOUND_SD, Cleaned, clean, least_affected
from hisdb.algorithms.targets.fitting import GOOD_MISFIT, fit_ions, fitted_scans
from hisdb.algorithms.targets.outlines import Outline, outlines
from hisdb.algorithms.targets.records import (
    ABSENT,
    DETECTED,
    MISMATCH,
    NOT_ACQUIRED,
    REVIEW,
    TRACE,
    Finding,
    masses_text,
    minutes_text,
)
from hisdb.algorithms.targets.settings import ShapeSettings
from hisdb.algorithms.targets.traces import RunTraces, Stretch
from hisdb.algorithms.targets.verdicts import judge

ASSUMED_FWHM_SCANS = 5.0
MIN_FWHM_SCANS = 2.0
MIN_STRETCH_SCANS = 5
MARGIN_FWHM = 12.0  # read on either side of the window
NEARBY_FWHM = 3.0  # a peak this near the window is pointed out
WIDER = 1.4  # a peak this much wider than expected is measured again
MAX_WIDENINGS = 3
MAX_PEAKS = 200  # in one window, the highest
KNOWN_LAG_SCANS, UNKNOWN_LAG_SCANS = 0.25, 0.8
LAG_MATTERS_SCANS = 8.0  # on a wider peak, part of a scan is lost in the fit's slope term
CLEAR_SNR = 6.0
CUT_HEIGHT = 0.05  # a peak is cut if the scans end above this share of its height
NEAR_HIGHEST = 0.5  # only counts this near the run's highest can have been compressed by the detector
LINEAR_SHARES = (0.5, 0.2)  # of the top, up to which such a detector is tried as linear


def find_peaks(stretch: Stretch, run: RunTraces, settings: ShapeSettings) -> list[Finding]:
    """A Finding for each peak in or beside the window, the highest first; at least one."""
    if len(stretch.rt_s) < MIN_STRETCH_SCANS:
        return [Finding(NOT_ACQUIRED, f"the ions were acquired together in fewer than {MIN_STRETCH_SCANS} scans")]
    found = _search(stretch, run, settings)
    top = stretch.around(0).counts.max(initial=0)
    if top >= NEAR_HIGHEST * run.highest_count and _doubtful(found[0]):
        for share in LINEAR_SHARES:
            again = _search(replace(stretch, clipped=stretch.counts >= share * top), run, settings)
            if again[0].detected and not _doubtful(again[0]) and "saturated" not in again[0].flags:
                return again
    return found


def _doubtful(finding: Finding) -> bool:
    return finding.status == MISMATCH or bool(finding.interfered_mz)


class _AtWidth(NamedTuple):
    """A target's traces as they look at one peak width."""

    stretch: Stretch
    cleaned: Cleaned
    inside: list[Outline]
    beside: list[Outline]


def _search(whole: Stretch, run: RunTraces, settings: ShapeSettings) -> list[Finding]:
    middle = np.searchsorted(whole.rt_s, (whole.start_s + whole.end_s) / 2).clip(2, len(whole.rt_s) - 3)
    interval_s = float(whole.rt_s[middle + 2] - whole.rt_s[middle - 2]) / 4 or 1.0
    figures = run.figures
    usual = max(figures.fwhm_s / interval_s if figures.fwhm_s else ASSUMED_FWHM_SCANS, MIN_FWHM_SCANS)
    deskewed = figures.skew_s_per_mz is not None or figures.sim_skew_scans is not None

    def view(fwhm: float) -> _AtWidth:
        stretch = whole.around(MARGIN_FWHM * fwhm * interval_s)
        cleaned = clean(stretch, run.noise, fwhm)
        nearby_s = NEARBY_FWHM * usual * interval_s
        first, stop = np.searchsorted(stretch.rt_s, [stretch.start_s - nearby_s, stretch.end_s + nearby_s])
        sd = (cleaned.smooth_sd**-2).sum(axis=0) ** -0.5
        peaks = list(islice(outlines(cleaned.least_affected(), sd, first, stop), MAX_PEAKS))
        inside = [peak for peak in peaks if stretch.start_s <= stretch.rt_s[peak.top] <= stretch.end_s]
        return _AtWidth(stretch, cleaned, inside, [peak for peak in peaks if peak not in inside])

    def measure(seen: _AtWidth, peaks: list[Outline]) -> list[Finding]:
        slack = KNOWN_LAG_SCANS if deskewed else UNKNOWN_LAG_SCANS
        return [_measure(seen, peak, slack, settings.min_scans or max(2, round(usual / 2)), settings) for peak in peaks]

    narrow, fwhm = view(usual), usual
    if not deskewed and narrow.inside and narrow.inside[0].fwhm < LAG_MATTERS_SCANS:
        whole = _aligned(whole, _lags(narrow.cleaned, narrow.inside[0]), run.noise.floor)
        narrow = view(usual)
    wide = narrow
    for _ in range(MAX_WIDENINGS):
        if not wide.inside or wide.inside[0].fwhm < WIDER * fwhm:
            break
        fwhm = wide.inside[0].fwhm
        wide = view(fwhm)

    found = measure(wide, wide.inside)
    if not any(finding.detected for finding in found):  # the wide peak may be matrix, and hide the target
        others = measure(wide, wide.beside) + (measure(narrow, narrow.inside) if wide is not narrow else [])
        found += [finding for finding in others if finding.detected]
    return found or [_nothing(wide.stretch, wide.cleaned)]


def _lags(cleaned: Cleaned, outline: Outline) -> Floats:
    """Where the run cannot tell its skew: how much earlier than the main ion each clear ion peaks, in scans."""
    at = np.arange(outline.first, outline.last + 1)
    net = cleaned.net[:, at]
    upper = (net - net.max(axis=1, keepdims=True) / 4).clip(0)
    middles = upper @ at / np.maximum(upper.sum(axis=1), np.finfo(float).tiny)
    clear = (cleaned.net / cleaned.smooth_sd)[:, outline.top] > CLEAR_SNR
    lags = middles[0] - middles
    return np.where(clear & clear[0] & (np.abs(lags) < 1), lags, 0)


def _aligned(stretch: Stretch, lags: Floats, floor: float) -> Stretch:
    counts, flags = stretch.counts.copy(), np.ascontiguousarray(stretch.clipped * np.uint8(SATURATED))
    resample(counts, flags, -lags, floor)
    return replace(stretch, counts=counts, clipped=flags > 0)


def _nothing(stretch: Stretch, cleaned: Cleaned) -> Finding:
    inside = (stretch.rt_s >= stretch.start_s) & (stretch.rt_s <= stretch.end_s)
    snr = (cleaned.net / cleaned.smooth_sd)[:, inside].max(axis=1, initial=0)
    if (silent := snr < CLEAR_SNR).any():
        return Finding(ABSENT, f"no peak of {masses_text(stretch.mz[silent])} in the window")
    return Finding(ABSENT, "no peak in the window holds all the ions")


def _measure(seen: _AtWidth, outline: Outline, lag_scans: float, min_scans: int, settings: ShapeSettings) -> Finding:
    stretch, cleaned, clipped = seen.stretch, seen.cleaned, seen.stretch.clipped
    fitted = fitted_scans(outline, len(stretch.rt_s))
    cleaned = cleaned.straightened(min(fitted.start, outline.first), max(fitted.stop - 1, outline.last))
    trace = cleaned.least_affected()
    if trace[outline.top] <= 0:
        return Finding(ABSENT, "no peak in the window stands above its background")
    profile = _profile(cleaned, trace, outline, lag_scans, settings)
    verdict = judge(fit_ions(cleaned, profile, outline, lag_scans, separate=True), stretch, settings)
    own = slice(outline.first, outline.last + 1)
    rt_s = _apex_s(stretch.rt_s, profile, outline)
    unsmoothed = (cleaned.raw - cleaned.background)[:, own]
    lasting = np.sort((unsmoothed > verdict.height / 10).sum(axis=1))[-2]
    if verdict.status == TRACE and (lacking := _lacking(cleaned, own, settings)).any():
        return Finding(ABSENT, f"the peak of the other ions lacks {masses_text(stretch.mz[lacking])}")
    if verdict.status not in (DETECTED, REVIEW):
        return Finding(verdict.status, f"at {minutes_text(rt_s)} {verdict.reason}", rt_s)
    if lasting < min_scans:
        return Finding(TRACE, f"at {minutes_text(rt_s)} the ions agree for fewer than {min_scans} scans", rt_s)

    shape = (profile - _baseline(profile, outline))[own] / profile[outline.top]
    elution = verdict.height * shape
    signal = float(np.trapezoid(elution, stretch.rt_s[own]))
    if signal <= 0:
        return Finding(TRACE, f"at {minutes_text(rt_s)} the peak does not stand above its background", rt_s)
    ends = [end for end in (outline.first, outline.last) if end in (0, len(trace) - 1)]
    flags = {
        "tentative": verdict.tentative,
        "saturated": clipped[:, own].all(axis=0).any(),
        "rebuilt": clipped[:, own].any() and not clipped[:, own].all(axis=0).any(),
        "cut": any(trace[end] > CUT_HEIGHT * trace[outline.top] for end in ends),
    }
    rise_s, fall_s = np.interp([outline.rise, outline.fall], np.arange(len(trace)), stretch.rt_s)
    return Finding(
        verdict.status,
        verdict.reason,
        rt_s,
        signal,
        float(fall_s - rise_s),
        verdict.snr,
        verdict.interfered_mz,
        tuple(flag for flag, raised in flags.items() if raised),
        stretch.rt_s[own],
        elution,
        verdict.ions,
    )


def _lacking(cleaned: Cleaned, own: slice, settings: ShapeSettings) -> Booleans:
    """Silent ions beside two clear ones. What noise could hide in them outlines a weak peak that is not there."""
    net, sd = cleaned.net[:, own], cleaned.smooth_sd[:, own]
    clear = net > CLEAR_SNR * sd
    due = np.sort(net * clear, axis=0)[-2].max() * (1 - settings.tolerance_percent / 100)
    lacking: Booleans = ~clear.any(axis=1) & ((net + BOUND_SD * sd).max(axis=1) + cleaned.unseen < due)
    return lacking


def _profile(cleaned: Cleaned, trace: Floats, outline: Outline, lag_scans: float, settings: ShapeSettings) -> Floats:
    """The shape from the ions that follow it best, each at its own height, so a wrong abundance cannot bend it."""
    fits = fit_ions(cleaned, trace, outline, lag_scans, separate=False)
    usable = (fits.height > settings.min_snr * fits.sd) & ~fits.distorted
    if not usable.any():
        return trace
    models = usable & (fits.misfit <= max(GOOD_MISFIT / 2, 1.5 * fits.misfit[usable].min()))
    scale = fits.height[models, None] / trace[outline.top]
    sd = cleaned.smooth_sd[models] / scale
    profile = least_affected(cleaned.net[models] / scale, sd, cleaned.unseen[models] / scale[:, 0])
    # Away from the peak the other ions still say how much of this can be the target.
    room = (cleaned.net + 3 * cleaned.smooth_sd + cleaned.unseen[:, None]).min(axis=0)
    profile = np.minimum(profile, room / (1 - settings.tolerance_percent / 100))
    return profile if profile[outline.top] > 0 else trace


def _baseline(profile: Floats, outline: Outline) -> Floats:
    """What is left of the background: a line through the trace just beyond the peak's feet."""
    span = max(2, round(outline.fwhm))
    left = profile[max(outline.left_foot - span, 0) : outline.left_foot + 1]
    right = profile[outline.right_foot : outline.right_foot + span + 1]
    feet = [outline.left_foot, outline.right_foot]
    # A neighbour beyond a foot is no background, and neither is a peak that the end of the scans has cut.
    levels = [
        min(np.sort(side)[len(side) // 2], max(profile[foot], 0)) if 0 < foot < len(profile) - 1 else 0
        for side, foot in zip((left, right), feet, strict=True)
    ]
    return np.asarray(np.interp(np.arange(len(profile)), feet, levels))


def _apex_s(rt_s: Floats, profile: Floats, outline: Outline) -> float:
    before, at, after = profile[outline.top - 1 : outline.top + 2]
    bend = before - 2 * at + after
    offset = np.clip((before - after) / (2 * bend), -1, 1) if bend < 0 else 0
    return float(np.interp(offset, (-1, 0, 1), rt_s[outline.top - 1 : outline.top + 2]))
