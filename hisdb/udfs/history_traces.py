"""Runs' ion chromatograms, kept for a while, since each comparison with a history reads the same few members."""

import threading
from collections.abc import Mapping
from typing import Any

from hisdb.algorithms.mass_axis import MassAxis
from hisdb.algorithms.matching.look_back import Traces, as_traces
from hisdb.store import Store
from hisdb.udfs.history_arrays import as_ranges

KEPT_BYTES = 192 << 20

_kept: dict[tuple[str, str], Traces] = {}  # the latest used comes last
_lock = threading.Lock()


def traces_of(store: Store, recording: Mapping[str, Any]) -> Traces:
    """`recording` is a row of run_recordings."""
    from hisdb.store.scans import read_scans, scan_file

    with _lock:
        key = scan_file(store, recording["run"]).sha256, repr(recording)
        traces = _kept.pop(key, None)
        if traces is None:
            traces = as_traces(
                read_scans(store, recording["run"]),
                MassAxis(recording["axis_knots_mz"] or (0.0,), recording["axis_offsets_mz"] or (0.0,)),
                as_ranges(recording["acquired_mz"]),
                recording["noise_floor"],
                recording["saturation_level"],
            )
        _kept[key] = traces
        while _kept and sum(kept.counts.nbytes for kept in _kept.values()) > KEPT_BYTES:
            del _kept[next(iter(_kept))]
        return traces
