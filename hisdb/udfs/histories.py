"""Matching, and fits to raw scans, for sql/histories."""

import json
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from hisdb.store import Store
from hisdb.udfs import udf

if TYPE_CHECKING:
    from hisdb.algorithms.matching.history import History
    from hisdb.algorithms.measuring.comparing import Run

_RANGES = "STRUCT(low INTEGER, high INTEGER)[]"
_PEAK = f"""STRUCT(component INTEGER, n INTEGER, rt_s DOUBLE, ri DOUBLE, fwhm_s DOUBLE, height DOUBLE, quality DOUBLE,
    mz INTEGER[], intensity FLOAT[], acquired_mz {_RANGES})"""
_ENTRIES = f"""STRUCT(entry INTEGER, shown_as INTEGER, rt_s DOUBLE, spread_s DOUBLE, ri DOUBLE, fwhm_s DOUBLE,
    asymmetry DOUBLE, tail DOUBLE, quality DOUBLE, n INTEGER, mz INTEGER[], intensity DOUBLE[],
    acquired_mz {_RANGES})[]"""
_RUN = f"STRUCT(recording VARCHAR, peaks {_PEAK}[], knots_rt_s DOUBLE[], shifts_s DOUBLE[], uncertainties_s DOUBLE[])"

_TYPES = {"DOUBLE": pa.float64(), "INTEGER": pa.int32(), "BOOLEAN": pa.bool_(), "VARCHAR": pa.string()}
_CELL = {"state": "VARCHAR"} | dict.fromkeys(
    ("area", "area_sd", "rt_s", "fwhm_s", "asymmetry", "tail", "coverage"), "DOUBLE"
)
_MEASUREMENTS = [{"entry": "INTEGER"} | _CELL]
_LINES = [
    _CELL
    | dict.fromkeys(("line", "entry", "component"), "INTEGER")
    | dict.fromkeys(("score", "aligned_rt_s", "usual_height", "blank_share", "twin_later_s"), "DOUBLE")
    | dict.fromkeys(("clean", "part", "hosted"), "BOOLEAN")
    | {"mz": ["INTEGER"], "intensity": ["DOUBLE"], "looks": [_CELL | {"run": "VARCHAR", "host_gain": "DOUBLE"}]}
]
_PAIRS = [
    {"line": "INTEGER", "first_entries": ["INTEGER"], "second_entries": ["INTEGER"], "base_mz": "INTEGER"}
    | {"height": "DOUBLE", "coverage": "DOUBLE", "blended": "BOOLEAN"}
    | {"looks": [_CELL | {"run": "VARCHAR", "in_first": "BOOLEAN"}]}
]


def _sql(kind: Any) -> str:
    """A type is DuckDB's name, a list of one type, or a dict of them."""
    if isinstance(kind, dict):
        return f"STRUCT({', '.join(f'{name} {_sql(part)}' for name, part in kind.items())})"
    return f"{_sql(kind[0])}[]" if isinstance(kind, list) else str(kind)


def _arrow(kind: Any) -> pa.DataType:
    if isinstance(kind, dict):
        return pa.struct({name: _arrow(part) for name, part in kind.items()})
    return pa.list_(_arrow(kind[0])) if isinstance(kind, list) else _TYPES[kind]


@udf([_RUN, _ENTRIES, "INTEGER[]", "VARCHAR"], _sql(_MEASUREMENTS), reads_store=True, side_effects=True)
def measure_entries(
    store: Store, members: pa.ChunkedArray, entries: pa.ChunkedArray, wanted: pa.ChunkedArray, settings: pa.ChunkedArray
) -> pa.Array:
    """Some of a history's entries, fitted to a member."""
    from hisdb.algorithms.measuring.measure import measure_run

    results = []
    for row in range(len(members)):
        run, history = _run(store, members[row]), _history(entries[row], settings[row])
        peaks = history.peaks()
        asked = np.isin(peaks.number, wanted[row].as_py())
        match = history.match(run.components, run.drift, peaks)
        cells = measure_run(run.signal(), run.components, peaks, match, asked).cells(np.flatnonzero(asked))
        results.append([cell | {"entry": entry} for cell, entry in zip(cells, peaks.number[asked], strict=True)])
    return pa.array(results, _arrow(_MEASUREMENTS))


@udf([_RUN, _ENTRIES, "VARCHAR", f"{_RUN}[]", f"{_RUN}[]"], _sql(_LINES), reads_store=True, side_effects=True)
def measure_against(
    store: Store,
    runs: pa.ChunkedArray,
    entries: pa.ChunkedArray,
    settings: pa.ChunkedArray,
    samples: pa.ChunkedArray,
    blanks: pa.ChunkedArray,
) -> pa.Array:
    """A line for each entry and each other compound of a run. Entries go by the numbers that they are shown as."""
    from hisdb.algorithms.measuring.comparing import compare_run

    results = []
    for row in range(len(runs)):
        sample, nearest = ([_run(store, run) for run in listed[row]] for listed in (samples, blanks))
        lines = compare_run(_history(entries[row], settings[row]), _run(store, runs[row]), sample, nearest)
        shown_as = _shown_as(entries[row])
        lines = [
            line | {"line": k, "entry": shown_as.get(line["entry"])}
            for k, line in enumerate(lines)
            if shown_as.get(line["entry"], True)
        ]
        results.append(pa.array([lines], _arrow(_LINES)))
    return pa.concat_arrays(results) if results else pa.array([], _arrow(_LINES))


@udf(
    [_ENTRIES, _ENTRIES, f"{_RUN}[]", f"{_RUN}[]", "BOOLEAN", "BOOLEAN", "VARCHAR"],
    _sql(_PAIRS),
    reads_store=True,
    side_effects=True,
)
def pair_entries(
    store: Store,
    first: pa.ChunkedArray,
    second: pa.ChunkedArray,
    first_sample: pa.ChunkedArray,
    second_sample: pa.ChunkedArray,
    first_measured: pa.ChunkedArray,
    second_measured: pa.ChunkedArray,
    settings: pa.ChunkedArray,
) -> pa.Array:
    """A line for each compound of two histories."""
    from hisdb.algorithms.measuring import pairing

    def side(row: int, entries: pa.ChunkedArray, sample: pa.ChunkedArray, measured: pa.ChunkedArray) -> pairing.Side:
        members = [_run(store, run) for run in sample[row]]
        return pairing.Side(
            _history(entries[row], settings[row]), _shown_as(entries[row]), members, measured[row].as_py()
        )

    pairs = [
        pairing.pair_entries(
            side(row, first, first_sample, first_measured), side(row, second, second_sample, second_measured)
        )
        for row in range(len(first))
    ]
    return pa.array(pairs, _arrow(_PAIRS))


def _run(store: Store, run: pa.StructScalar) -> "Run":
    from hisdb.algorithms.measuring.comparing import Run
    from hisdb.udfs.history_rows import as_drift, as_peaks
    from hisdb.udfs.history_signals import Recording

    recording = Recording.find(store, run["recording"].as_py())
    joined = {key: run[key].as_py() for key in ("knots_rt_s", "shifts_s", "uncertainties_s")}
    drift = as_drift(joined) if joined["knots_rt_s"] else None
    return Run(recording.run, as_peaks(run["peaks"].values), cache(recording.read_again), drift)


def _history(entries: pa.ListScalar, settings: pa.StringScalar) -> "History":
    from hisdb.algorithms.matching.history import History
    from hisdb.algorithms.matching.settings import as_settings
    from hisdb.udfs.history_rows import as_entries

    return History(as_settings(json.loads(settings.as_py())), as_entries(entries.values))


def _shown_as(entries: pa.ListScalar) -> Mapping[int, int | None]:
    return dict(zip(*(entries.values.field(name).to_pylist() for name in ("entry", "shown_as")), strict=True))
