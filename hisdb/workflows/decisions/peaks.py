"""What a person can decide about a run's peaks. Each function returns its row of the view `decisions`."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pyarrow as pa

from hisdb.algorithms.reshaping import NoSignalError
from hisdb.errors import InputError
from hisdb.session import Session
from hisdb.workflows.decisions.applying import keep, replay
from hisdb.workflows.decisions.choosing import Several, Which, choose_peak, seconds, span_s
from hisdb.workflows.decisions.identifiers import identifiers, same_name
from hisdb.workflows.decisions.replaying import Peak, Replay
from hisdb.workflows.decisions.trail import Decision, Signature, contradiction, listed, record
from hisdb.workflows.runs.selection import select_run

log = logging.getLogger("hisdb")


def name_peak(
    session: Session,
    run: str,
    name: str,
    which: Which,
    library: str | None,
    given: dict[str, str | None],
    signed: Signature,
) -> pa.Table:
    if not name.strip():
        raise InputError("The name is empty. `hisdb decisions undo` takes a name back, and `peaks reject` a library's.")
    with _deciding(session, run, "name") as state:
        peak = choose_peak(state, *which)
        name, details = identifiers(session, name.strip(), library, given)
        for rejection in peak.rejections:
            if same_name(session, rejection.name, name):
                raise contradiction(rejection)
        return _decide(session, state, "name", f"named {_told(peak)} {name!r}", [peak], signed, details, name=name)


def reject_name(session: Session, run: str, name: str | None, which: Which, signed: Signature) -> pa.Table:
    with _deciding(session, run, "reject") as state:
        peak = choose_peak(state, *which)
        if name is None:
            name = session.value(
                "select name from profiles where run = $run and component = $number",
                run=state.run,
                number=peak.component,
            )
        if not (name := (name or "").strip()):
            raise InputError(f"{state.run}: {_told(peak)} has no name to reject. Give the name that it must never get.")
        if peak.named and same_name(session, peak.named.name, name):
            raise contradiction(peak.named)
        for earlier in peak.rejections:
            if same_name(session, earlier.name, name):
                raise InputError(f"Decision {earlier.decision} has already {earlier.what}. Nothing was changed.")
        return _decide(session, state, "reject", f"rejected {name!r} for {_told(peak)}", [peak], signed, name=name)


def drop_peaks(session: Session, run: str, several: Several, signed: Signature) -> pa.Table:
    with _deciding(session, run, "drop") as state:
        peaks = several.choose(state, follow_merges=False)
        made = [
            _record(session, state, "drop", f"dropped {_told(peak)}", [peak], signed) for peak in dict.fromkeys(peaks)
        ]
        keep(session, state, "drop")
        return listed(session, made)


def merge_peaks(session: Session, run: str, several: Several, signed: Signature) -> pa.Table:
    with _deciding(session, run, "merge") as state:
        pointed_at = several.choose(state, follow_merges=True)
        peaks = sorted(set(pointed_at), key=lambda peak: (peak.shape.rt_s, peak.component))
        makers = {(peak.made_in or [0])[0] for peak in peaks}
        maker = next((d for d in peaks[0].decided if {d.decision} == makers), None)
        if len(peaks) == 1:
            if len(pointed_at) > 1 and maker and maker.action == "merge":
                raise InputError(f"Decision {maker.decision} has already {maker.what}. Nothing was changed.")
            raise InputError(f"{state.run}: that is only {_told(peaks[0])}. A merge takes two or more.")
        if maker:  # only a split makes two
            raise contradiction(maker)
        times = [f"{peak.shape.rt_s / 60:.3f}" for peak in peaks]
        which = (
            f"the peaks at {', '.join(times[:-1])} and" if len(peaks) < 5 else f"{len(peaks)} peaks from {times[0]} to"
        )
        return _decide(session, state, "merge", f"merged {which} {times[-1]} min", peaks, signed)


def split_peak(
    session: Session, run: str, which: Which, cut: float | None, ions: Sequence[int], signed: Signature
) -> pa.Table:
    if ions and cut is not None:
        raise InputError("Split at a time or by ions, not both.")
    with _deciding(session, run, "split") as state:
        cut_at = cut if cut is not None or ions else which.at
        pointed = which._replace(at=cut) if which.at is None and which.component is None else which
        peak = choose_peak(state, *pointed, anywhere=pointed.at == cut_at)
        details: dict[str, Any]
        if ions:
            how, details = f"by m/z {_masses(ions)}", {"ions": _ions(ions)}
        elif cut_at is not None:
            how, details = f"at {cut_at:.3f} min", {"cut_s": seconds(cut_at, "--cut")}
        else:
            raise InputError("Say where to split it with --cut MINUTES, or by which --ions.")
        return _decide(session, state, "split", f"split {_told(peak)} {how}", [peak], signed, details)


def integrate_peak(
    session: Session, run: str, start: float, end: float, which: Which, ions: Sequence[int], signed: Signature
) -> pa.Table:
    from_s, to_s = span_s(start, end)
    limits = f"from {start:.3f} to {end:.3f} min"
    with _deciding(session, run, "integrate") as state:
        [scanned] = session.rows("select start_s, end_s from stored.runs where run = $run", run=state.run)
        if from_s < scanned["start_s"] - 0.03 or to_s > scanned["end_s"] + 0.03:
            raise InputError(
                f"{state.run} was recorded from {scanned['start_s'] / 60:.3f} to {scanned['end_s'] / 60:.3f} min, "
                f"so it cannot be integrated {limits}."
            )
        peak = None if which == Which() else choose_peak(state, *which)
        inside = [other for other in state.living if other is not peak and from_s <= other.shape.rt_s <= to_s]
        if peak is None:
            what, details = f"added a peak {limits}", {"ions": _ions(ions)} if ions else {}
            what += f" (m/z {_masses(ions)})" if ions else ""
            advice = f" To set the limits of {_told(inside[0])}, add --at." if inside else " Give its --ions to insist."
            made = _decide(session, state, "add", what, [], signed, details, advice, from_s=from_s, to_s=to_s)
        elif ions:
            raise InputError("--ions is for adding a peak, with no --at. `peaks split --ions` takes ions from one.")
        elif not peak.origin.overlaps(from_s, to_s):
            raise InputError(
                f"{state.run}: {_told(peak)} does not reach the times {limits}. With no --at, they add a peak."
            )
        else:
            what = f"integrated {_told(peak)} {limits}"
            made = _decide(session, state, "integrate", what, [peak], signed, from_s=from_s, to_s=to_s)
    if inside:
        times = ", ".join(f"{other.shape.rt_s / 60:.3f}" for other in inside)
        log.info("The peaks at %s min keep their own areas; `hisdb peaks merge` joins peaks.", times)
    return made


@contextmanager
def _deciding(session: Session, run: str, action: str) -> Iterator[Replay]:
    session.store.require()
    with session.write(f"peaks {action}"):
        yield replay(session, select_run(session, run))


def _decide(session: Session, state: Replay, *arguments: Any, **fields: Any) -> pa.Table:
    made = _record(session, state, *arguments, **fields)
    keep(session, state, made.action)
    return listed(session, [made])


def _record(
    session: Session,
    state: Replay,
    action: str,
    what: str,
    peaks: Sequence[Peak],
    signed: Signature,
    details: dict[str, Any] | None = None,
    advice: str = "",
    **fields: Any,
) -> Decision:
    details = {"made_in": [peak.made_in for peak in peaks]} | (details or {})
    decision = Decision("peak", action, what, state.run, places=[peak.place for peak in peaks], details=details)
    made = record(session, replace(decision, **fields), why=signed.why, by=signed.by)
    try:
        state.apply(made)
    except NoSignalError as cause:
        raise InputError(f"{state.run}: cannot {action} that peak, because {cause}.{advice}") from None
    return made


def _told(peak: Peak) -> str:
    return f"the peak at {peak.shape.rt_s / 60:.3f} min (m/z {peak.shape.base_mz})"


def _ions(ions: Sequence[int]) -> list[int]:
    if odd := [mz for mz in ions if not 1 <= mz <= 100_000 or mz != int(mz)]:
        raise InputError(f"--ions takes nominal masses, and {odd[0]} is none.")
    return sorted({int(mz) for mz in ions})


def _masses(ions: Sequence[int]) -> str:
    return ", ".join(map(str, _ions(ions)))
