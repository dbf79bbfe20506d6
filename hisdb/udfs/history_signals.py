"""Runs' prepared traces. The latest scans are kept, since each comparison with a history reads the same few members."""

import json
import threading
from math import inf
from pathlib import Path
from typing import NamedTuple

from hisdb.algorithms.scans import Scans
from hisdb.algorithms.signal.figures import Figures
from hisdb.algorithms.signal.prepare import Signal, coarsen, prepare
from hisdb.errors import StoreError
from hisdb.store import Store, parquet
from hisdb.store.scans import decode_scans, scan_file
from hisdb.udfs.history_rows import as_ranges

KEPT_BYTES = 160 << 20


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

    def read(self) -> Signal | None:
        return self._prepared(self._scans())

    def read_again(self, start_s: float = -inf, end_s: float = inf) -> Signal | None:
        """A stretch of a run that is likely to be asked for soon again."""
        with _lock:
            scans = _kept[self.sha256] = _kept.pop(self.sha256) if self.sha256 in _kept else self._scans()
            while len(_kept) > 1 and sum(2 * kept.mz.nbytes for kept in _kept.values()) > KEPT_BYTES:
                del _kept[next(iter(_kept))]
        noise_is_stored = json.loads(self.facts)["figures"]["baseline_sd"] is not None  # not in format 1
        return self._prepared(scans.between(start_s, end_s) if noise_is_stored else scans)

    def _scans(self) -> Scans:
        try:
            return decode_scans(parquet.read(self.path, self.sha256))
        except StoreError as error:
            raise StoreError(f"The scans of {self.run} cannot be read: {error}") from error

    def _prepared(self, scans: Scans) -> Signal | None:
        facts = json.loads(self.facts)
        ranges = as_ranges(facts["acquired_mz"]) if facts["acquired_mz"] else None
        signal = prepare(scans, Figures.from_row(facts["figures"]), ranges)
        return signal and coarsen(signal)


_kept: dict[str, Scans] = {}  # the latest used comes last
_lock = threading.Lock()
