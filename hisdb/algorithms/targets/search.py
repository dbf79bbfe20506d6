"""A target list in one run: which peak is whose, and isomers together or apart."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import scipy

from hisdb.algorithms.scans import Floats, Scans
from hisdb.algorithms.targets.ion_ratios import find_published
from hisdb.algorithms.targets.peaks import find_peaks
from hisdb.algorithms.targets.records import (
    ABSENT,
    DETECTED,
    MISMATCH,
    NO_RI,
    NOT_ACQUIRED,
    OUTSIDE_WINDOW,
    REVIEW,
    TRACE,
    Finding,
    RunFacts,
    Target,
    masses_text,
    minutes_text,
)
from hisdb.algorithms.targets.settings import PublishedSettings, Settings, ShapeSettings
from hisdb.algorithms.targets.support import with_shares, with_support
from hisdb.algorithms.targets.traces import RunTraces, Stretch, traces_by_target

MINOR_SHARE = 0.1  # a matching peak this much smaller than another in the window does not compete with it
SAME_PEAK_FWHM = 0.5
UNAVAILABLE = 1e30
TELLING_FIRST = (OUTSIDE_WINDOW, NO_RI, NOT_ACQUIRED, MISMATCH, TRACE, ABSENT)


def find_targets(
    scans: Scans, facts: RunFacts, targets: Sequence[Target], settings: Settings, sim_scans: Scans | None = None
) -> dict[str, Finding]:
    """A Finding for each target; the members of a group share one, under the group's name."""
    traces = traces_by_target(scans, sim_scans, facts, targets, repaired=isinstance(settings, ShapeSettings))
    peaks = {target.name: _peaks(target, traces[target.name], settings) for target in targets}
    rivals, groups = defaultdict(list), defaultdict(list)
    for target in targets:
        if target.group:
            groups[target.group].append(target)
        else:
            rivals[target.name if isinstance(settings, PublishedSettings) else frozenset(target.mz)].append(target)
    found = {name: _together(members, peaks) for name, members in groups.items()}
    for alike in rivals.values():
        found |= _apart(alike, peaks)
    return {name: found[name] for name in dict.fromkeys(target.group or target.name for target in targets)}


def _peaks(target: Target, traces: RunTraces, settings: Settings) -> list[Finding]:
    stretches = traces.stretches(target)
    if isinstance(stretches, Finding):
        return [stretches]
    if target.tolerance_percent:
        settings = replace(settings, tolerance_percent=target.tolerance_percent)
    found = []
    for stretch in stretches:
        if isinstance(settings, PublishedSettings):
            own = [find_published(stretch, settings)]
        else:
            own = with_support(
                _by_shape(target, with_shares(stretch, target), traces, settings), target, stretch, traces, settings
            )
        found += [_qualified(finding, stretch) for finding in own]
    due_s = target.expected_s or (stretches[0].start_s + stretches[0].end_s) / 2
    reach_s = (traces.figures.fwhm_s or 0) / 2
    if not any(finding.detected for finding in found) and not any(
        stretch.rt_s[0] <= due_s - reach_s and due_s + reach_s <= stretch.rt_s[-1] for stretch in stretches
    ):
        return [Finding(NOT_ACQUIRED, f"the ions were not acquired at {minutes_text(due_s)}, where it is due")]
    if target.mz_tolerance is not None and not traces.by_accurate_mass(target):
        return [_noted(finding, "nominal_mass", "the run has no accurate masses") for finding in found]
    return found


def _by_shape(target: Target, stretch: Stretch, traces: RunTraces, settings: ShapeSettings) -> list[Finding]:
    """By the standards' ratios, where they have their own. Ratios change with load, so the list's still count."""
    if target.standards_abundance is None:
        return find_peaks(stretch, traces, settings)
    shares = dict(zip(target.mz, np.divide(target.standards_abundance, max(target.abundance)), strict=True))
    theirs = replace(stretch, abundance=np.array([shares[mz] for mz in stretch.mz]))
    found = find_peaks(theirs, traces, settings)
    if found[0].status == MISMATCH and (listed := find_peaks(stretch, traces, settings))[0].detected:
        return listed
    return [replace(f, reason=f"{f.reason} (by the standards' ratios)") if f.rt_s else f for f in found]


def _qualified(finding: Finding, stretch: Stretch) -> Finding:
    """With what the window and the acquisition leave in doubt."""
    slack_s = float(stretch.rt_s[-1] - stretch.rt_s[0]) / len(stretch.rt_s)
    if finding.detected and not stretch.start_s - slack_s <= (finding.rt_s or 0) <= stretch.end_s + slack_s:
        at = minutes_text(finding.rt_s or 0)
        finding = Finding(OUTSIDE_WINDOW, f"a peak with these ions is at {at}, outside the window", finding.rt_s)
    if stretch.lacking_mz:
        finding = _noted(finding, "ion_not_acquired", f"{masses_text(stretch.lacking_mz)} not acquired")
    if stretch.rt_s[0] > stretch.start_s + 2 * slack_s or stretch.rt_s[-1] < stretch.end_s - 2 * slack_s:
        span = f"{stretch.rt_s[0] / 60:.2f}-{stretch.rt_s[-1] / 60:.2f} min"
        finding = _noted(finding, "partial_window", f"the ions were acquired only over {span}")
    return finding


def _noted(finding: Finding, flag: str, remark: str) -> Finding:
    return replace(finding, reason=f"{finding.reason}; {remark}", flags=(*finding.flags, flag))


def _refusal(findings: Sequence[Finding]) -> Finding:
    return replace(min(findings, key=lambda finding: TELLING_FIRST.index(finding.status)), rt_s=None)


def _apart(alike: Sequence[Target], peaks: Mapping[str, list[Finding]]) -> dict[str, Finding]:
    """Each target takes the matching peak nearest its expected time. Those with the same ions share none."""
    matches = {target.name: [peak for peak in peaks[target.name] if peak.detected] for target in alike}
    found = {name: _refusal(peaks[name]) for name, own in matches.items() if not own}
    seekers = [target for target in alike if matches[target.name]]
    times: list[float] = []
    offers: dict[tuple[int, int], Finding] = {}
    for row, target in enumerate(seekers):
        for peak in matches[target.name]:
            near = (k for k, t in enumerate(times) if abs(t - (peak.rt_s or 0)) <= SAME_PEAK_FWHM * (peak.fwhm_s or 0))
            column = next(near, len(times))
            times[column : column + 1] = [peak.rt_s or 0]
            offers[row, column] = peak

    costs = np.full((len(seekers), len(times)), UNAVAILABLE)
    for (row, column), peak in offers.items():
        costs[row, column] = _cost(peak, seekers[row], matches[seekers[row].name])
    if len(seekers) > 1:
        rows, columns = scipy.optimize.linear_sum_assignment(
            np.minimum(costs, 2 * costs[costs < UNAVAILABLE].sum() + 1)
        )
        owners = {int(c): int(r) for r, c in zip(rows, columns, strict=True) if (r, c) in offers}
    else:
        owners = {int(costs.argmin()): 0} if seekers else {}

    for column, row in owners.items():
        peak, others = offers[row, column], [k for r, k in offers if r == row and k != column and k not in owners]
        others = [k for k in others if offers[row, k].status == DETECTED]
        if large := [k for k in others if (offers[row, k].signal or 0) >= MINOR_SHARE * (peak.signal or 0)]:
            peak = _noted(peak, "ambiguous", f"the peak at {minutes_text(times[large[0]])} also matches")
        if losers := [seekers[r].name for r, k in offers if k == column and r not in owners.values()]:
            peak = _noted(peak, "ambiguous", f"the peak also fits {', '.join(losers)}")
        found[seekers[row].name] = replace(peak, flags=tuple(dict.fromkeys(peak.flags)))
    for row, target in enumerate(seekers):
        if target.name not in found:
            column = int(costs[row].argmin())
            reason = f"the peak at {minutes_text(times[column])} is counted as {seekers[owners[column]].name}"
            found[target.name] = Finding(ABSENT, reason, flags=("ambiguous",))
    return found


def _cost(peak: Finding, target: Target, matches: Sequence[Finding]) -> float:
    """Distance from the standards' time, else from the window's middle.

    Doubtful peaks come last, as do minor ones unless firm and at the standards' time. Tentative ones follow firm ones.
    """
    start_s, end_s = target.start_s or 0, target.end_s or 0
    distance_s = (peak.rt_s or 0) - (target.expected_s or (start_s + end_s) / 2)
    on_time = target.expected_s and abs(distance_s) <= SAME_PEAK_FWHM * (peak.fwhm_s or 0)
    minor = (peak.signal or 0) < MINOR_SHARE * max((m.signal or 0) * (m.status == DETECTED) for m in matches)
    minor = minor and not (on_time and "tentative" not in peak.flags)
    return distance_s**2 + (end_s - start_s) ** 2 * (minor + (peak.status == REVIEW) + ("tentative" in peak.flags) / 16)


def _together(members: Sequence[Target], peaks: Mapping[str, list[Finding]]) -> Finding:
    """Every matching peak in the members' windows. Where windows of one main ion overlap, a scan counts once."""
    matches = [(member, peak) for member in members for peak in peaks[member.name] if peak.detected]
    matches = [(member, peak) for member, peak in matches if peak.status == DETECTED] or matches
    if not matches:
        return _refusal([peak for member in members for peak in peaks[member.name]])
    rt_s = np.unique(np.concatenate([peak.elution_rt_s for _, peak in matches]))
    by_ion: dict[int, Floats] = defaultdict(lambda: np.zeros(len(rt_s)))
    covered = np.zeros(len(rt_s) - 1, dtype=bool)
    for member, peak in matches:
        elution, scans = by_ion[member.mz[int(np.argmax(member.abundance))]], np.searchsorted(rt_s, peak.elution_rt_s)
        elution[scans] = np.maximum(elution[scans], peak.elution)
        covered[scans[0] : scans[-1]] = True
    total = np.sum(list(by_ion.values()), axis=0)
    largest = max((peak for _, peak in matches), key=lambda peak: peak.signal or 0)
    flags = {flag for _, peak in matches for flag in peak.flags if flag != "tentative" or peak is largest}
    unmeasured = [member.name for member in members if peaks[member.name][0].status in (NOT_ACQUIRED, NO_RI)]
    places = dict.fromkeys(f"{member.name} at {minutes_text(peak.rt_s or 0)}" for member, peak in matches)
    summed = replace(
        largest,
        reason=f"the sum of {', '.join(places)}",
        signal=float(((total[1:] + total[:-1]) / 2 * np.diff(rt_s))[covered].sum()),
        interfered_mz=tuple(sorted({mz for _, peak in matches for mz in peak.interfered_mz})),
        flags=tuple(sorted(flags)),
        elution_rt_s=rt_s,
        elution=total,
    )
    return _noted(summed, "partial_window", f"{', '.join(unmeasured)} not acquired") if unmeasured else summed
