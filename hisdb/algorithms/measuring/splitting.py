"""An entry split because a person says so: at a time, by ions, or as the members suggest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hisdb.algorithms.matching.history import Entry, History
from hisdb.algorithms.measuring.learning import Member, learn
from hisdb.algorithms.signal.similarity import Spectrum
from hisdb.errors import InputError

PART_WIDTH = 0.65  # of the whole, for each of two peaks side by side


def split_by_hand(
    history: History, members: Sequence[Member], number: int, at_s: float | None, mz: Sequence[int]
) -> list[int]:
    """The numbers of two new entries that take this one's place. The second is the later one, or has the ions `mz`."""
    whole = history.entries[number]
    if at_s is not None:
        halves = _side_by_side(whole, at_s)
    elif mz:
        halves = _by_ions(whole, mz)
    else:
        halves = _as_learnt(history, members, number)
    parts = [history.found(replace(half, part_of=number)) for half in halves]
    learn(history, members, set(parts), set(parts))
    return parts


def _side_by_side(whole: Entry, at_s: float) -> tuple[Entry, Entry]:
    if abs(at_s - whole.rt_s) > 1.5 * whole.fwhm_s:
        raise InputError(
            f"--at is {abs(at_s - whole.rt_s):.1f} s from its apex, outside a peak {whole.fwhm_s:.1f} s wide."
        )
    fwhm_s, half = PART_WIDTH * whole.fwhm_s, whole.spectrum._replace(intensity=whole.spectrum.intensity / 2)
    early, late = min(at_s - fwhm_s / 2, whole.rt_s), max(at_s + fwhm_s / 2, whole.rt_s)
    return replace(whole, rt_s=early, fwhm_s=fwhm_s, spectrum=half), replace(
        whole, rt_s=late, fwhm_s=fwhm_s, spectrum=half
    )


def _by_ions(whole: Entry, mz: Sequence[int]) -> tuple[Entry, Entry]:
    masses, counts = whole.spectrum
    chosen = np.isin(masses, mz)
    if lacking := sorted(set(mz) - set(masses.tolist())):
        main = ", ".join(map(str, masses[np.argsort(-counts)[:8]]))
        raise InputError(f"it has no m/z {lacking[0]}. Its largest ions are {main}.")
    if chosen.all():
        raise InputError("those are all its ions, so nothing would be left of it.")
    first, second = (replace(whole, spectrum=Spectrum(masses[ions], counts[ions])) for ions in (~chosen, chosen))
    return first, second


def _as_learnt(history: History, members: Sequence[Member], number: int) -> tuple[Entry, Entry]:
    """Learning leaves named entries whole, and may not have seen the latest members."""
    trial = replace(history, entries={n: replace(entry) for n, entry in history.entries.items()})
    for change in learn(trial, members, {number}, set()):
        if change.change == "split" and {change.entry, change.other} <= trial.entries.keys() and change.other:
            return trial.entries[change.entry], trial.entries[change.other]
    raise InputError(
        "its members do not show where to split it. "
        "Say where with --at MINUTES, or give the second compound's ions with --mz."
    )
