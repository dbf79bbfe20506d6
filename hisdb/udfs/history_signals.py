"""Runs' prepared traces. The latest are kept, since each comparison with a history reads the same few members."""

import json
import threading
from collections.abc import Callable, Hashable
from math import inf
from pathlib import Path
from typing import NamedTuple, TypeVar, cast

import numpy as np

from hisdb.algorithms.scans import Scans
from hisdb.algorithms.signal.figures import Figures
from hisdb.algorithms.signal.prepare import Signal, coarsen, prepare
from hisdb.errors import StoreError
from hisdb.store import Store, parquet
from hisdb.store.scans import decode_scans, scan_file
from hisdb.udfs.history_rows import as_ranges

KEPT_BYTES = 160 << 20
SHORT_STRETCH = 0.25  # of a run. For more, the whole is prepared, since that serves the next comparison too.

Kept = TypeVar("Kept", Scans, Signal | None)


class Recording(NamedTuple):
    """All that a worker needs to read a run."""

    run: str
    path: Path
    sha256: str
    facts: str  # its row of `recordings`

    @classmethod
    def find(cls, store: Store, facts: str) -> "Recording":
        file = scan_file(store, run := json.loads(facts)["run"])
        return cls(run, store.path(file), file.sha256, facts)

    def read(self, start_s: float = -inf, end_s: float = inf) -> Signal | None:
        """At least this stretch."""
        scans = self._scans()
        return self._prepared(scans.between(start_s, end_s) if self._is_short(end_s - start_s) else scans)

    def read_again(self, start_s: float = -inf, end_s: float = inf) -> Signal | None:
        """The same, of a run that is likely to be asked for soon again."""
        if self._is_short(end_s - start_s):
            return self._prepared(_kept(self.sha256, self._scans).between(start_s, end_s))
        return _kept((self.sha256, self.facts), self.read)

    def _is_short(self, stretch_s: float) -> bool:
        facts = json.loads(self.facts)
        noise_is_stored = facts["figures"]["baseline_sd"] is not None  # in format 1 it is measured on the whole run
        return bool(noise_is_stored and stretch_s < SHORT_STRETCH * facts["length_s"])

    def _scans(self) -> Scans:
        try:
            return decode_scans(parquet.read(self.path, self.sha256))
        except StoreError as error:
            raise StoreError(f"The scans of {self.run} cannot be read: {error}") from error

    def _prepared(self, scans: Scans) -> Signal | None:
        facts = json.loads(self.facts)
        ranges = as_ranges(facts["acquired_mz"]) if facts["acquired_mz"] else None
        signal = prepare(scans, Figures.from_row(facts["figures"]), ranges, dtype=np.float32)  # as the fit is
        return signal and coarsen(signal)


def _kept(key: Hashable, read: Callable[[], Kept]) -> Kept:
    with _lock:
        found = _latest[key] = _latest.pop(key) if key in _latest else read()
        while len(_latest) > 1 and sum(map(_bytes, _latest.values())) > KEPT_BYTES:
            del _latest[next(iter(_latest))]
    return cast(Kept, found)


def _bytes(kept: Scans | Signal | None) -> int:
    if isinstance(kept, Scans):
        return kept.mz.nbytes + kept.intensity.nbytes
    return kept.traces.counts.nbytes + kept.traces.flags.nbytes if kept else 0


_latest: dict[Hashable, Scans | Signal | None] = {}  # the latest used comes last
_lock = threading.Lock()
