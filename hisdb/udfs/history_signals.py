"""Runs' prepared traces. The latest are kept, since each comparison with a history reads the same few members."""

import json
import threading
from pathlib import Path
from typing import NamedTuple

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
        try:
            scans = decode_scans(parquet.read(self.path, self.sha256))
        except StoreError as error:
            raise StoreError(f"The scans of {self.run} cannot be read: {error}") from error
        facts = json.loads(self.facts)
        ranges = as_ranges(facts["acquired_mz"]) if facts["acquired_mz"] else None
        signal = prepare(scans, Figures.from_row(facts["figures"]), ranges)
        return signal and coarsen(signal)


_kept: dict[Recording, Signal | None] = {}  # the latest used comes last
_lock = threading.Lock()


def kept_signal(recording: Recording) -> Signal | None:
    with _lock:
        signal = _kept[recording] = _kept.pop(recording) if recording in _kept else recording.read()
        while len(_kept) > 1 and sum(kept.traces.counts.nbytes for kept in _kept.values() if kept) > KEPT_BYTES:
            del _kept[next(iter(_kept))]
        return signal
