"""What a person can decide about a run's peaks. `decide` applies one of the other functions to each run."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from hisdb.algorithms.reshaping import NoSignalError
from hisdb.errors import InputError
from hisdb.readers.limits import MAX_MZ
from hisdb.session import Session
from hisdb.workflows.decisions.applying import keep, replay
from hisdb.workflows.decisions.choosing import Several, Which, choose_peak, seconds, span_s
from hisdb.workflows.decisions.identifiers import identifiers, same_name
from hisdb.workflows.decisions.replaying import Peak, Replay
from hisdb.workflows.decisions.trail import Decision, Signature, contradiction, listed, record
from hisdb.workflows.runs.selection import RunNames, select_runs

ROUNDING_S = 0.03  # of a time typed to a thousandth of a minute
TIMES_TOLD = 4

log = logging.getLogger("hisdb")


@dataclass
class Draft:
    """One run's peaks, and the decisions that this command has made about them."""

    session: Session
    state: Replay
    signed: Signature
    made: list[Decision] = field(default_factory=list)

    def record(
        self, action: str, what: str, peaks: Sequence[Peak], details: Mapping[str, Any] | None = None, **columns: Any
    ) -> None:
        details = {"made_in": [peak.made_in for peak in peaks], **(details or {})}
        places = [peak.place for peak in peaks]
        decision = Decision("peak", action, what, self.state.run, places=places, details=details, **columns)
        self.made.append(record(self.session, decision, why=self.signed.why, by=self.signed.by))
        self.state.apply(self.made[-1])


def decide(
    session: Session,
    runs: RunNames,
    where: str | None,
    pointing: Which | Several,
    signed: Signature,
    act: Callable[[Draft], None],
) -> pa.Table:
    """In one commit, so that a refusal in any run changes none. Returns the new rows of the view `decisions`."""
    session.store.require()
    made = []
    with session.write("peaks"):
        chosen = select_runs(session, runs, where)
        if len(chosen) > 1 and pointing.component not in (None, (), []):
            raise InputError("--component is a number in one run. For several runs, give a time.")
        for run in chosen:
            draft = Draft(session, replay(session, run), signed)
            try:
                act(draft)
            except NoSignalError as cause:
                raise InputError(f"{run}: {cause}. Nothing was changed.") from None
            if draft.made:
                keep(session, draft.state, draft.made[0].action)
                made += draft.made
        if not made:
            raise InputError(f"No peak of {chosen[0] if len(chosen) == 1 else 'those runs'} fits. Nothing was changed.")
        return listed(session, made)


def name(draft: Draft, which: Which, typed: str, library: str | None, given: Mapping[str, str | None]) -> None:
    if not typed.strip():
        raise InputError("The name is empty. `hisdb decisions undo` takes a name back, and `peaks reject` a library's.")
    peak = choose_peak(draft.state, which)
    text, details = identifiers(draft.session, typed.strip(), library, given)
    for rejection in peak.rejections:
        if same_name(draft.session, rejection.name, text):
            raise contradiction(rejection)
    draft.record("name", f"named {_told(peak)} {text!r}", [peak], details, name=text)


def reject(draft: Draft, which: Which, text: str | None) -> None:
    session, run, peak = draft.session, draft.state.run, choose_peak(draft.state, which)
    if text is None:
        text = session.value("select name from profiles where run = $run and component = $n", run=run, n=peak.component)
    if not (text := (text or "").strip()):
        raise InputError(f"{run}: {_told(peak)} has no name to reject. Give the name that it must never get.")
    if peak.named and same_name(session, peak.named.name, text):
        raise contradiction(peak.named)
    for earlier in peak.rejections:
        if same_name(session, earlier.name, text):
            raise _repetition(earlier)
    draft.record("reject", f"rejected {text!r} for {_told(peak)}", [peak], name=text)


def drop(draft: Draft, several: Several) -> None:
    for peak in dict.fromkeys(several.choose(draft.state, follow_merges=False)):
        draft.record("drop", f"dropped {_told(peak)}", [peak])


def merge(draft: Draft, several: Several) -> None:
    pointed_at = several.choose(draft.state, follow_merges=True)
    peaks = sorted(set(pointed_at), key=lambda peak: (peak.shape.rt_s, peak.component))
    if len(peaks) < 2 and several.start is not None:
        return
    makers = {(peak.made_in or [0])[0] for peak in peaks}
    maker = next((earlier for earlier in peaks[0].decided if {earlier.decision} == makers), None)
    if len(peaks) == 1:
        if len(pointed_at) > 1 and maker and maker.action == "merge":
            raise _repetition(maker)
        raise InputError(f"{draft.state.run}: that is only {_told(peaks[0])}. A merge takes two or more.")
    if maker:  # only a split makes two
        raise contradiction(maker)
    draft.record("merge", f"merged {_times(peaks)}", peaks)


def split(draft: Draft, which: Which, cut: float | None, ions: Sequence[int]) -> None:
    if ions and cut is not None:
        raise InputError("Split at a time or by ions, not both.")
    if which.at is None and which.component is None:
        which = which._replace(at=cut)
    cut = which.at if cut is None and not ions else cut
    peak = choose_peak(draft.state, which, anywhere=which.at == cut)
    if masses := _masses(ions):
        draft.record("split", f"split {_told(peak)} by m/z {', '.join(map(str, masses))}", [peak], {"ions": masses})
    elif cut is not None:
        draft.record("split", f"split {_told(peak)} at {cut:.3f} min", [peak], {"cut_s": seconds(cut, "--cut")})
    else:
        raise InputError("Say where to split it with --cut MINUTES, or by which --ions.")


def integrate(draft: Draft, which: Which, start: float, end: float, ions: Sequence[int]) -> None:
    run, (from_s, to_s), limits = draft.state.run, span_s(start, end), f"from {start:.3f} to {end:.3f} min"
    [scanned] = draft.session.rows("select start_s, end_s from stored.runs where run = $run", run=run)
    if from_s < scanned["start_s"] - ROUNDING_S or to_s > scanned["end_s"] + ROUNDING_S:
        raise InputError(
            f"{run} was recorded from {scanned['start_s'] / 60:.3f} to {scanned['end_s'] / 60:.3f} min, "
            f"so it cannot be integrated {limits}."
        )
    peak = None if which == Which() else choose_peak(draft.state, which)
    inside = [other for other in draft.state.living if other is not peak and from_s <= other.shape.rt_s <= to_s]
    if peak is None:
        masses = _masses(ions)
        what = f"added a peak {limits}" + f" (m/z {', '.join(map(str, masses))})" * bool(masses)
        try:
            draft.record("add", what, [], {"ions": masses}, from_s=from_s, to_s=to_s)
        except NoSignalError as cause:
            largest = max(inside, key=lambda other: other.shape.area, default=None)
            advice = f" To set the limits of {_told(largest)}, add --at." if largest else ""
            insist = "" if ions else " To add one all the same, give its --ions."
            raise InputError(f"{run}: no peak was added {limits}, because {cause}.{advice}{insist}") from None
    elif ions:
        raise InputError("--ions is for adding a peak, with no --at. `peaks split --ions` takes ions from one.")
    elif not peak.origin.overlaps(from_s, to_s):
        raise InputError(f"{run}: {_told(peak)} does not reach the times {limits}. With no --at, they add a peak.")
    else:
        draft.record("integrate", f"integrated {_told(peak)} {limits}", [peak], from_s=from_s, to_s=to_s)
    if inside:
        log.info("%s: the area leaves out %s. `hisdb peaks merge` joins peaks.", run, _times(inside))


def _repetition(earlier: Decision) -> InputError:
    return InputError(f"Decision {earlier.decision} has already {earlier.what}. Nothing was changed.")


def _told(peak: Peak) -> str:
    return f"the peak at {peak.shape.rt_s / 60:.3f} min (m/z {peak.shape.base_mz})"


def _times(peaks: Sequence[Peak]) -> str:
    *first, last = (f"{rt_s / 60:.3f}" for rt_s in sorted(peak.shape.rt_s for peak in peaks))
    if len(peaks) > TIMES_TOLD:
        return f"{len(peaks)} peaks from {first[0]} to {last} min"
    return f"the peaks at {', '.join(first)} and {last} min" if first else f"the peak at {last} min"


def _masses(ions: Sequence[int]) -> list[int]:
    if odd := [mz for mz in ions if not 1 <= mz <= MAX_MZ or mz != int(mz)]:
        raise InputError(f"--ions takes nominal masses, and {odd[0]} is none.")
    return sorted({int(mz) for mz in ions})
