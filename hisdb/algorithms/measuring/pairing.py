"""Two histories' entries side by side. What one lacks is fitted to a sample of its members."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hisdb.algorithms.matching.history import NO_ENTRY, History
from hisdb.algorithms.matching.peaks import Peaks, acquired_masks
from hisdb.algorithms.matching.remainders import unexplained
from hisdb.algorithms.measuring.comparing import Line, Run
from hisdb.algorithms.measuring.measure import look_for
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.similarity import highest_mz, spectrum_matrix


class Side(NamedTuple):
    history: History
    shown_as: Mapping[int, int | None]
    sample: Sequence[Run]
    measured: bool  # else its members are fitted for every line


def pair_entries(first: Side, second: Side) -> list[Line]:
    """A line for each compound, in order of elution. One that a person merged on either side is one line."""
    ours, theirs = first.history.peaks(), second.history.peaks()
    match = first.history.match(theirs, entries=ours)
    row_of = {number: row for row, number in enumerate(ours.number.tolist())}
    partner = np.array([row_of.get(number, -1) for number in match.entry.tolist()], dtype=np.int64)
    only_ours, only_theirs = np.setdiff1d(np.arange(len(ours)), partner), np.flatnonzero(partner < 0)
    lines = [_line(ours, row) for row in range(len(ours))]
    at_line = np.where(partner < 0, len(ours) + np.cumsum(partner < 0) - 1, partner)
    lines += [_line(theirs, row) | {"rt_s": match.drift.aligned(theirs.rt_s[row])} for row in only_theirs.tolist()]
    for row, line in enumerate(at_line.tolist()):
        lines[line]["second_entries"] = [second.shown_as[theirs.number[row]]]
        if line < len(ours):
            lines[line]["coverage"] = _coverage(ours.take(np.array([line])) + theirs.take(np.array([row])))
    for row, number in enumerate(ours.number.tolist()):
        lines[row]["first_entries"] = [first.shown_as[number]]

    foreign = theirs.take(only_theirs)
    _look(first, True, ours, foreign, match.drift.aligned(foreign.rt_s), [*lines])
    foreign = ours.take(only_ours)
    _look(
        second, False, theirs, foreign, match.drift.observed(foreign.rt_s), [lines[k] for k in (*at_line, *only_ours)]
    )
    return [line | {"line": k} for k, line in enumerate(_merged(sorted(lines, key=lambda line: line["rt_s"])))]


def _line(peaks: Peaks, row: int) -> Line:
    mz, intensity = peaks.spectra[row]
    place = {"rt_s": peaks.rt_s[row], "base_mz": mz[intensity.argmax()], "height": peaks.height[row]}
    return place | {"first_entries": [], "second_entries": [], "coverage": 1.0, "blended": False, "looks": []}


def _coverage(pair: Peaks) -> float:
    """What brings an area over the second's masses to one over the first's."""
    max_mz = highest_mz(pair.spectra)
    spectra = spectrum_matrix(pair.spectra, max_mz)
    ours, theirs = spectra @ acquired_masks(pair.acquired_mz, max_mz).all(axis=0) / spectra.sum(axis=1)
    return float(theirs / ours) if ours * theirs else 1.0


def _look(side: Side, in_first: bool, own: Peaks, foreign: Peaks, rt_s: Floats, lines: list[Line]) -> None:
    """`lines` are those of the side's own entries and then of the foreign ones. A blend of its own is not fitted."""
    left = unexplained(foreign, rt_s, own)[1]
    for line, is_left in zip(lines[len(own) :], left, strict=True):
        line["blended"] = not is_left
    peaks = own + replace(foreign, rt_s=rt_s, number=np.full(len(foreign), NO_ENTRY)).take(np.flatnonzero(left))
    lines = lines[: len(own)] + [line for line in lines[len(own) :] if not line["blended"]]
    wanted = (np.arange(len(peaks)) >= len(own)) | (not side.measured)
    for member in side.sample if wanted.any() else ():
        assert member.drift is not None
        rows = np.flatnonzero(wanted)
        for row, cell in zip(rows, look_for(member.signal(), peaks, member.drift, wanted).cells(rows), strict=True):
            lines[row]["looks"].append(cell | {"run": member.name, "in_first": in_first})


def _merged(lines: list[Line]) -> list[Line]:
    """Without the entries that a person dropped."""
    kept: list[Line] = []
    by_entry: dict[tuple[str, Any], Line] = {}
    for line in lines:
        keys = [(side, entry) for side in ("first_entries", "second_entries") for entry in line[side]]
        if all(entry is not None for _, entry in keys):
            whole = next((by_entry[key] for key in keys if key in by_entry), line)
            kept += [line] * (whole is line)
            for side, entry in keys:
                by_entry[side, entry] = whole
                if entry not in whole[side]:
                    whole[side].append(entry)
    return kept
