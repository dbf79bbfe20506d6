"""Which peak, or flag, a typed time means."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from hisdb.errors import InputError, NotFoundError
from hisdb.workflows.decisions.replaying import Peak, Replay
from hisdb.workflows.decisions.trail import contradiction

LEAST_REACH_S = 1.0  # a time fits a peak within its width at half height, or within this
ROUNDING_S = 0.06  # times are printed to a thousandth of a minute
MARKER_ION = 0.5  # of the base peak: an ion that picks peaks from a span must dominate, not just leak into, them
LISTED = 4


class Which(NamedTuple):
    """A peak as a person points at it."""

    at: float | None = None  # minutes
    mz: int | None = None
    component: int | None = None


class Several(NamedTuple):
    """Peaks as a person points at them: by times, by numbers, or all in a span of minutes."""

    at: float | Sequence[float]
    mz: int | None
    component: int | Sequence[int]
    start: float | None
    end: float | None

    def choose(self, state: Replay, *, follow_merges: bool) -> list[Peak]:
        times = [self.at] if isinstance(self.at, int | float) else self.at
        numbers = [self.component] if isinstance(self.component, int) else self.component
        pointers = [Which(at, self.mz) for at in times] + [Which(component=number) for number in numbers]
        if self.start is None and self.end is None:
            return [choose_peak(state, which, follow_merges=follow_merges) for which in pointers or [Which()]]
        if pointers or self.start is None or self.end is None:
            raise InputError("Choose the peaks with --at or --component, or else with both --from and --to.")
        from_s, to_s = span_s(self.start, self.end)
        inside = [peak for peak in state.living if from_s <= peak.shape.rt_s <= to_s]
        return [peak for peak in inside if self.mz is None or _is_marked_by(peak, self.mz)]


def _is_marked_by(peak: Peak, mz: int) -> bool:
    shape = peak.shape
    return mz in shape.mz[shape.intensity >= MARKER_ION * shape.intensity.max()]


def span_s(start: float, end: float) -> tuple[float, float]:
    from_s, to_s = seconds(start, "--from"), seconds(end, "--to")
    if not from_s < to_s:
        raise InputError(f"--from {start:g} must be earlier than --to {end:g}.")
    return from_s, to_s


class Candidate(NamedTuple):
    rt_s: float
    reach_s: float
    base_mz: int
    main_mz: Collection[int]
    label: str  # what else tells it apart in a message


def seconds(minutes: float, option: str) -> float:
    if not (math.isfinite(minutes) and minutes >= 0):
        raise InputError(f"{option} must be a time in minutes, not {minutes}.")
    return 60 * minutes


def fitting(candidates: Sequence[Candidate], rt_s: float, mz: int | None) -> list[int]:
    """The positions of those that the time could mean: the nearest, and any that is not twice as far."""
    near = [k for k, c in enumerate(candidates) if abs(c.rt_s - rt_s) <= max(c.reach_s, LEAST_REACH_S)]
    if mz is not None:
        near = [k for k in near if candidates[k].base_mz == mz] or [k for k in near if mz in candidates[k].main_mz]
    least_s = min((abs(candidates[k].rt_s - rt_s) for k in near), default=0)
    return [k for k in near if abs(candidates[k].rt_s - rt_s) <= 2 * least_s + ROUNDING_S]


def unclear(
    run: str, kind: str, candidates: Sequence[Candidate], found: Sequence[int], rt_s: float, mz: int | None
) -> InputError | NotFoundError:
    """The error for a time that fits none, or several."""
    where = f"at {rt_s / 60:.3f} min" + ("" if mz is None else f" with a large m/z {mz}")
    shown = [candidates[k] for k in found] or sorted(candidates, key=lambda c: abs(c.rt_s - rt_s))[:LISTED]
    listing = "; ".join(
        f"{c.rt_s / 60:.3f} min (m/z {c.base_mz}, {c.label})" for c in sorted(shown, key=lambda c: c.rt_s)
    )
    if found:
        return InputError(
            f"{run} has {len(found)} {kind}s {where}: {listing}. Choose one by a closer time, --mz or --component."
        )
    return NotFoundError(f"{run} has no {kind} {where}." + (f" The nearest: {listing}." if shown else ""))


def choose_peak(state: Replay, which: Which, *, anywhere: bool = False, follow_merges: bool = True) -> Peak:
    """With `anywhere`, the time may lie far out on its flank.

    The place of a peak that was merged away means the merged peak, and that of a dropped one is refused.
    """
    at, mz, component = which
    if (at is None) == (component is None):
        raise InputError("Say which peak, with --at MINUTES or else with --component N. `hisdb peaks list` shows them.")
    if at is not None:
        peak = _peak_at(state, seconds(at, "--at"), mz, anywhere)
    elif numbered := [peak for peak in state.peaks if peak.component == component]:
        peak = numbered[-1]
    else:
        raise NotFoundError(f"{state.run} has no component {component}. `hisdb peaks list` shows them.")
    while follow_merges and peak.merged_into:
        peak = peak.merged_into
    if peak.ended_by:
        raise contradiction(peak.ended_by)
    return peak


def _peak_at(state: Replay, rt_s: float, mz: int | None, anywhere: bool) -> Peak:
    def candidate(peak: Peak) -> Candidate:
        shape = peak.shape
        under = anywhere and shape.overlaps(rt_s, rt_s)
        label = f"component {peak.component}, area {shape.area:.3g}"
        return Candidate(shape.rt_s, math.inf if under else shape.fwhm_s, shape.base_mz, shape.main_mz.tolist(), label)

    living, ended = state.living, [peak for peak in state.peaks if peak.ended_by]
    candidates = [candidate(peak) for peak in living + ended]
    found = fitting(candidates[: len(living)], rt_s, mz)
    # A neighbour must not be taken for a peak that is gone, but one that was made in its place may.
    with_ended = fitting(candidates, rt_s, mz)
    if with_ended and min(with_ended) >= len(living):
        gone = ended[with_ended[-1] - len(living)]
        assert gone.ended_by
        found = [k for k in found if (living[k].made_in or [0])[0] >= gone.ended_by.decision]
        if not found or gone.merged_into:
            return living[found[0]] if len(found) == 1 and living[found[0]] is gone.merged_into else gone
    if len(found) != 1:
        raise unclear(state.run, "peak", candidates[: len(living)], found, rt_s, mz)
    return living[found[0]]
