"""The checks and repairs that every format shares."""

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.acquisition import is_sim
from hisdb.algorithms.interleaving import Mask, interleaved_sim, joined
from hisdb.algorithms.scans import Floats, Integers, Scans
from hisdb.readers import limits
from hisdb.readers.content import ContentError
from hisdb.readers.runs.acquisition import fitting_range, scanned_range, selected_masses
from hisdb.readers.runs.centroiding import centroid, is_profile
from hisdb.readers.runs.raw_run import RawRun
from hisdb.readers.runs.recording import NoRun, Recording, check_size, counted


def checked_run(recording: Recording, format_name: str) -> RawRun:
    check_size(len(recording.rt_s), len(recording.mz))
    if len(recording.rt_s) < 2 or not len(recording.mz):
        raise NoRun("it holds a single spectrum" if len(recording.mz) else "it holds no mass spectra")
    repairs = list(recording.repairs)
    scans = Scans(recording.rt_s, offsets_of(recording.point_counts), recording.mz, recording.intensity)
    _check_end(scans)
    scans = _with_valid_points(scans, repairs)
    if not scans.intensity.any():
        raise NoRun("every intensity in it is zero")
    scans, tagged = _in_time_order(scans, np.broadcast_to(recording.declared_sim, len(scans)), repairs)
    if recording.declared_profile or is_profile(scans):
        points = len(scans.mz)
        scans = centroid(scans)
        repairs.append(f"Profile scans were centroided, from {points:,} points to {len(scans.mz):,}.")
    scans, sim_scans, sim = _by_kind(scans, tagged, repairs)
    declared_range = None if sim else fitting_range(scans, recording.declared_mz_range)
    return RawRun(
        scans=_evenly_spaced(scans, repairs),
        format=format_name,
        acquisition="sim" if sim else "scan",
        acquired_mz=selected_masses(scans) if sim else (scanned_range(scans, declared_range),),
        acquired_at=recording.acquired_at,
        sample_name=recording.sample_name,
        instrument=recording.instrument,
        sim_scans=sim_scans and _evenly_spaced(sim_scans, []),
        mz_range_declared=sim or declared_range is not None,
        repairs=tuple(repairs),
    )


def _by_kind(scans: Scans, tagged: Mask, repairs: list[str]) -> tuple[Scans, Scans | None, bool]:
    """The scans to resolve, the SIM scans between them, and whether the former are SIM themselves."""
    between = tagged if 0 < tagged.sum() < len(scans) else interleaved_sim(scans)
    if not between.any():
        return scans, None, bool(tagged.all()) or is_sim(scans)
    main, sim, cycle = (
        _chosen(scans, np.flatnonzero(~between)),
        _chosen(scans, np.flatnonzero(between)),
        np.cumsum(~between, dtype=np.int64),
    )
    if not len(sim.mz):
        repairs.append(f"Left out {counted(len(sim), 'empty scan')} between the others.")
        return main, None, bool(tagged.all()) or is_sim(main)
    if len(main) < 2 or not len(main.mz):
        repairs.append(f"Left out {counted(len(main), 'scan')} with nothing to resolve, beside the SIM scans.")
        return sim, None, True
    if tagged.all() or (not tagged.any() and is_sim(main)):
        repairs.append("SIM groups that take turns were joined, to one scan for each cycle.")
        return joined(scans, cycle), None, True
    repairs.append(f"SIM/scan: kept {counted(len(sim), 'SIM scan')} apart from the full scans, for targets.")
    return main, joined(sim, cycle[between]) if len(sim) > 1 else None, False


def _chosen(scans: Scans, order: Integers) -> Scans:
    counts = np.diff(scans.offsets)[order]
    points = point_indices(scans.offsets[order], counts)
    return Scans(scans.rt_s[order], offsets_of(counts), scans.mz[points], scans.intensity[points])


def offsets_of(point_counts: Integers) -> Integers:
    return np.concatenate(([0], np.cumsum(point_counts, dtype=np.int64)))


def point_indices(starts: Integers, point_counts: Integers) -> Integers:
    """The positions starts[i], starts[i] + 1, ... of every scan's points, one scan after another."""
    offsets = offsets_of(point_counts)
    return np.repeat(starts - offsets[:-1], point_counts) + np.arange(offsets[-1])


def _check_end(scans: Scans) -> None:
    """A copy that broke off can leave a file of full length that ends in zeros."""
    broke_off = ContentError("its last scans hold only zeros, as after a copy that broke off. Copy the file again")
    if scans.rt_s.any() and not scans.rt_s[-2:].any():
        raise broke_off
    last_scan = slice(scans.offsets[scans.offsets < len(scans.mz)][-1], None)
    if scans.intensity[last_scan].any() or len(scans.mz[last_scan]) < 2:
        return
    first_zero = int(np.argmax(scans.intensity == 0))
    breaks_within_scan = first_zero not in scans.offsets and not scans.intensity[first_zero:].any()
    if breaks_within_scan or not scans.mz[last_scan].any():
        raise broke_off


def _with_valid_points(scans: Scans, repairs: list[str]) -> Scans:
    mz, intensity = scans.mz, scans.intensity
    if mz.min() > 0 and mz.max() <= limits.MAX_MZ and intensity.min() >= 0 and intensity.max() <= limits.MAX_INTENSITY:
        return scans
    padding = (mz == 0) & (intensity == 0)
    _require(scans, ((mz > 0) & (mz <= limits.MAX_MZ)) | padding, mz, "m/z", limits.MAX_MZ)
    _require(scans, np.abs(intensity) <= limits.MAX_INTENSITY, intensity, "intensity", limits.MAX_INTENSITY)
    negative = intensity < 0
    for dropped, reason in ((padding, "at m/z 0"), (negative, "of negative intensity")):
        if dropped.any():
            repairs.append(f"Left out {counted(int(dropped.sum()), 'point')} {reason}.")
    kept = ~(padding | negative)
    return Scans(scans.rt_s, offsets_of(kept.astype(np.int64))[scans.offsets], mz[kept], intensity[kept])


def _require(scans: Scans, valid: NDArray[np.bool_], values: Floats, quantity: str, limit: float) -> None:
    if not valid.all():
        point = int(np.argmin(valid))
        scan = np.searchsorted(scans.offsets, point, side="right")
        raise ContentError(f"scan {scan} holds the {quantity} {values[point]:g}, outside the limits of 0 to {limit:g}")


def _in_time_order(scans: Scans, tagged: Mask, repairs: list[str]) -> tuple[Scans, Mask]:
    valid = (scans.rt_s >= 0) & (scans.rt_s <= limits.MAX_TIME_S)
    if not valid.all():
        scan = int(np.argmin(valid))
        raise ContentError(
            f"scan {scan + 1} has the time {scans.rt_s[scan]:g} s, outside the limits of 0 to {limits.MAX_TIME_S:,} s"
        )
    if (np.diff(scans.rt_s) >= 0).all():
        return scans, tagged
    if any((np.diff(scans.rt_s[kind]) < 0).any() for kind in (tagged, ~tagged)):
        repairs.append("The scans were put in order of time.")
    order = np.argsort(scans.rt_s, kind="stable")
    return _chosen(scans, order), tagged[order]


def _evenly_spaced(scans: Scans, repairs: list[str]) -> Scans:
    firsts = np.flatnonzero(np.diff(scans.rt_s, prepend=-1) > 0)
    if len(firsts) == len(scans):
        return scans
    if len(firsts) == 1:
        raise NoRun("its spectra have no retention times")
    # Exports that round their times give neighbours the same one.
    interval_s = (scans.rt_s[-1] - scans.rt_s[0]) / firsts[-1]
    end_s = scans.rt_s[-1] + interval_s * (len(scans) - firsts[-1])
    rt_s = np.interp(np.arange(len(scans)), np.append(firsts, len(scans)), np.append(scans.rt_s[firsts], end_s))
    repairs.append(f"Spaced evenly {counted(len(scans) - len(firsts), 'scan')} that repeated the time before.")
    return Scans(rt_s, scans.offsets, scans.mz, scans.intensity)
