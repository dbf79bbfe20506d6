"""The decisions about peaks that go back to the scans, each worked out once."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from hisdb.algorithms import reshaping
from hisdb.algorithms.reshaping import NoSignalError, Shape
from hisdb.session import Session, query
from hisdb.store.scans import read_scans
from hisdb.workflows.decisions.trail import Decision

if TYPE_CHECKING:
    from hisdb.algorithms.signal.prepare import Signal

AROUND_S = 30.0  # peaks further than this from a refit do not reach its baseline


def as_shapes(rows: pa.Table) -> list[Shape]:
    """From the columns of `components`."""
    columns: list[Any] = []
    for name in Shape._fields:
        column = rows[name].combine_chunks()
        if pa.types.is_list(column.type):
            values = column.values.to_numpy().astype(np.int64 if name.endswith("mz") else np.float64)
            columns.append([values[start:stop] for start, stop in pairwise(column.offsets.to_pylist())])
        else:
            columns.append([value or (False if name == "saturated" else 0.0) for value in column.to_pylist()])
    return [Shape(*values) for values in zip(*columns, strict=True)]


class Refitter:
    def __init__(self, session: Session, run: str) -> None:
        self._session, self._run = session, run
        self._new_rows: list[dict[str, Any]] = []

    def refit(self, decision: Decision, peak: Shape | None, others: Sequence[Shape]) -> list[Shape]:
        """What a split, an integration or an addition makes."""
        times_s = [
            t for t in (decision.from_s, decision.to_s, *(peak.elution_rt_s[[0, -1]] if peak else ())) if t is not None
        ]
        near = [other for other in others if other.overlaps(min(times_s) - AROUND_S, max(times_s) + AROUND_S)]
        asked = [decision.action, decision.from_s, decision.to_s, *map(decision.details.get, ("cut_s", "ions"))]
        around = [(shape.rt_s, shape.area, shape.height) for shape in [*([peak] if peak else []), *near]]
        inputs = hashlib.sha256(json.dumps([asked, around]).encode()).hexdigest()[:32]
        if inputs not in self._known:
            self._known[inputs] = parts = self._fit(decision, peak, near)
            self._new_rows += [
                {"run": self._run, "inputs": inputs, "part": part, **shape._asdict()}
                for part, shape in enumerate(parts)
            ]
        return self._known[inputs]

    def save(self) -> None:
        """Inside a commit."""
        if self._new_rows:
            self._session.append("refitted_peaks", self._new_rows)
            self._new_rows = []

    def _fit(self, decision: Decision, peak: Shape | None, others: Sequence[Shape]) -> list[Shape]:
        ions, from_s, to_s = decision.details.get("ions", ()), decision.from_s, decision.to_s
        if decision.action == "split":
            assert peak
            if ions:
                return reshaping.split_by_ions(self._signal, peak, others, ions)
            return reshaping.split_at(self._signal, peak, others, decision.details["cut_s"])
        assert from_s is not None and to_s is not None
        if peak:
            return [reshaping.integrate(self._signal, peak, others, from_s, to_s)]
        return [reshaping.add(self._signal, others, from_s, to_s, ions)]

    @cached_property
    def _known(self) -> dict[str, list[Shape]]:
        rows = self._session.table("from stored.refitted_peaks where run = $run order by part", run=self._run)
        known = defaultdict(list)
        for inputs, shape in zip(rows["inputs"].to_pylist(), as_shapes(rows), strict=True):
            known[inputs].append(shape)
        return dict(known)

    @cached_property
    def _signal(self) -> "Signal":
        from hisdb.algorithms.signal.figures import Figures
        from hisdb.algorithms.signal.prepare import prepare

        [row] = self._session.rows(query("decisions/run_figures"), run=self._run)
        acquired_mz = [(masses["low"], masses["high"]) for masses in row["acquired_mz"] or ()]
        signal = prepare(read_scans(self._session.store, self._run), Figures.from_row(row), acquired_mz or None)
        if signal is None:
            raise NoSignalError("the run has too few scans, or no signal")
        return signal
