"""Studies, principal components, drift and instrument health, from SQL."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from hisdb.errors import InputError
from hisdb.store import Store
from hisdb.udfs import udf

CLOSING_SHARE = 0.05  # of a run's time: the oven is hottest there

_READINGS = "STRUCT(entry INTEGER, line INTEGER, amount DOUBLE, detection_limit DOUBLE)[]"
_DESIGN = "STRUCT(level_number INTEGER, pair_number INTEGER, position DOUBLE, is_reference BOOLEAN)[]"
_EFFECT = {
    **dict.fromkeys(("n", "detected", "model_df", "error_df", "level", "reference", "log_fold_df"), "INTEGER"),
    **dict.fromkeys(("entry", "bound", "comparisons"), "INTEGER"),
    **dict.fromkeys(("f_ratio", "log_reference", "log_fold", "log_fold_se", "sd"), "DOUBLE"),
    **dict.fromkeys(("means", "mean_ses"), "DOUBLE[]"),
    **dict.fromkeys(("sizes", "detections"), "INTEGER[]"),
    "note": "VARCHAR",
}
_AXIS = {
    "pc": "INTEGER",
    "explained": "DOUBLE",
    "lines": "INTEGER[]",
    "scores": "DOUBLE[]",
    "entries": "INTEGER[]",
    "loadings": "DOUBLE[]",
}
_POINT = {"place": "DOUBLE", "entry": "INTEGER", "log_level": "DOUBLE"}


def _sql_struct(fields: dict[str, str]) -> str:
    return "STRUCT(" + ", ".join(f'"{name}" {kind}' for name, kind in fields.items()) + ")"


def _arrow_struct(fields: dict[str, str]) -> pa.StructType:
    scalars = {"INTEGER": pa.int32(), "DOUBLE": pa.float64(), "VARCHAR": pa.string()}
    kinds = scalars | {f"{name}[]": pa.list_(kind) for name, kind in scalars.items()}
    return pa.struct([(name, kinds[kind]) for name, kind in fields.items()])


def _tables(lists: pa.ChunkedArray) -> Iterator[dict[str, NDArray[Any]]]:
    """Each list of structs as columns. A null becomes NaN."""
    for chunk in lists.chunks:
        structs, offsets = chunk.values, chunk.offsets.to_pylist()
        columns = {field.name: structs.field(field.name).to_numpy(zero_copy_only=False) for field in structs.type}
        for start, stop in pairwise(offsets):
            yield {name: column[start:stop] for name, column in columns.items()}


@udf(["VARCHAR"], "BOOLEAN", side_effects=True)
def refuse(messages: pa.ChunkedArray) -> pa.Array:
    """Null for a null message. Unlike `error`, any other reaches the user as it is."""
    if len(messages):
        raise InputError(messages[0].as_py())
    return pa.nulls(0)


@udf(["DOUBLE"] * 3, "DOUBLE")
def f_tail(ratio: pa.ChunkedArray, model_df: pa.ChunkedArray, error_df: pa.ChunkedArray) -> pa.Array:
    """The chance of an F ratio at least this large."""
    from scipy.special import fdtrc

    return pa.array(fdtrc(model_df.to_numpy(), error_df.to_numpy(), ratio.to_numpy()))


@udf([_READINGS, _DESIGN], f"{_sql_struct(_EFFECT)}[]", side_effects=True)
def entry_effects(readings: pa.ChunkedArray, designs: pa.ChunkedArray) -> pa.Array:
    """All of a study in one call, since threads would only fight over Python. A `line` is a place in the design."""
    results = []
    for cells, design in zip(_tables(readings), _tables(designs), strict=True):
        entries, rows = _numbered(cells["entry"])
        amounts, limits = np.full((2, len(entries), len(design["position"])), np.nan)
        amounts[rows, cells["line"]], limits[rows, cells["line"]] = cells["amount"], cells["detection_limit"]
        results.append([_effect(amounts[k], limits[k], design) | {"entry": entry} for k, entry in enumerate(entries)])
    return pa.array(results, pa.list_(_arrow_struct(_EFFECT)))


def _effect(
    amounts: NDArray[np.float64], limits: NDArray[np.float64], design: dict[str, NDArray[Any]]
) -> dict[str, Any]:
    """An amount of 0 lies under its limit, or with none known, under the least amount found. NaN was not acquired."""
    from hisdb.algorithms.studies.effects import group_effect, trend_effect

    acquired = np.flatnonzero(np.isfinite(amounts))
    amounts, limits, groups = amounts[acquired], limits[acquired], design["level_number"][acquired]
    detected = amounts > 0
    least = amounts[detected].min() if detected.any() else 1.0
    logs = np.log(np.where(detected, amounts, np.where(limits > 0, limits, least)))
    if np.isfinite(design["position"][0]):
        return trend_effect(logs, detected, design["position"][acquired])._asdict()
    pairs = design["pair_number"][acquired].astype(np.int64) if np.isfinite(design["pair_number"][0]) else None
    reference = next(iter(design["level_number"][design["is_reference"]].tolist()), None)
    effect = group_effect(logs, detected, groups, reference, pairs)
    return effect._asdict() | {"sizes": np.bincount(groups), "detections": np.bincount(groups[detected])}


@udf(["STRUCT(line INTEGER, entry INTEGER, z DOUBLE)[]", "INTEGER"], f"{_sql_struct(_AXIS)}[]", side_effects=True)
def principal_parts(tables: pa.ChunkedArray, counts: pa.ChunkedArray) -> pa.Array:
    from hisdb.algorithms.studies.components import principal_components

    results = []
    for cells, count in zip(_tables(tables), counts.to_pylist(), strict=True):
        (lines, rows), (entries, columns) = _numbered(cells["line"]), _numbered(cells["entry"])
        table = np.zeros((len(lines), len(entries)))
        table[rows, columns] = cells["z"]
        axes = enumerate(zip(*principal_components(table, count), strict=True), 1)
        results.append([(pc, share, lines, scores, entries, loadings) for pc, (scores, loadings, share) in axes])
    return pa.array(results, pa.list_(_arrow_struct(_AXIS)))


@udf(
    ["STRUCT(place DOUBLE, entry INTEGER, log_amount DOUBLE)[]", "DOUBLE[]"],
    f"{_sql_struct(_POINT)}[]",
    side_effects=True,
)
def drift_points(readings: pa.ChunkedArray, all_places: pa.ChunkedArray) -> pa.Array:
    """For a batch's QC readings, each entry's curve at every place. At a QC's own, it is the curve of the others."""
    from hisdb.algorithms.studies.drift import drift_curves

    batches = []
    for cells, places in zip(_tables(readings), map(np.sort, all_places.to_pylist()), strict=True):
        (qc_places, rows), (entries, columns) = np.unique_inverse(cells["place"]), _numbered(cells["entry"])
        logs = np.full((len(qc_places), len(entries)), np.nan)
        logs[rows, columns] = cells["log_amount"]
        curves, left_out = drift_curves(logs, qc_places, places)
        curves[np.searchsorted(places, qc_places)] = left_out
        row, column = np.nonzero(np.isfinite(curves))
        batches.append(pa.StructArray.from_arrays([places[row], entries[column], curves[row, column]], list(_POINT)))
    if not batches:
        return pa.nulls(0)
    return pa.ListArray.from_arrays(np.cumsum([0, *map(len, batches)], dtype=np.int32), pa.concat_arrays(batches))


def _numbered(numbers: NDArray[np.int32]) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """`np.unique_inverse` of small whole numbers, without its sort."""
    used = np.bincount(numbers) > 0
    return np.flatnonzero(used).astype(np.int32), (np.cumsum(used) - 1)[numbers]


@udf(["VARCHAR", "INTEGER"], "DOUBLE", reads_store=True)
def closing_counts(store: Store, runs: pa.ChunkedArray, masses: pa.ChunkedArray) -> pa.Array:
    """An ion's median counts at the end of a run."""
    from hisdb.store.scans import read_scans

    counts = []
    for run, mz in zip(runs.to_pylist(), masses.to_pylist(), strict=True):
        scans = read_scans(store, run)
        end = scans.between(scans.rt_s[-1] - CLOSING_SHARE * np.ptp(scans.rt_s), scans.rt_s[-1])
        near = np.abs(end.mz - mz) < 0.5
        counts.append(np.median(np.bincount(end.scan_of_points()[near], end.intensity[near], len(end))))
    return pa.array(counts, pa.float64())
