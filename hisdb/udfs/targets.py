"""Looking for targets in stored scans, from SQL. Each function holds one run in memory at a time."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from hisdb.algorithms.mass_axis import MassAxis, ion_traces
from hisdb.errors import InputError
from hisdb.store import Store
from hisdb.store.scans import read_scans
from hisdb.udfs import udf

FACTS = """STRUCT(run VARCHAR, sim BOOLEAN, acquired_mz STRUCT(low INTEGER, high INTEGER)[], axis_knots_mz DOUBLE[],
    axis_offsets_mz DOUBLE[], noise_factor DOUBLE, noise_floor DOUBLE, fwhm_s DOUBLE, skew_s_per_mz DOUBLE,
    saturation_level DOUBLE)"""
TARGETS = """STRUCT(name VARCHAR, "group" VARCHAR, mz INTEGER[], abundance DOUBLE[], start_s DOUBLE, end_s DOUBLE,
    expected_s DOUBLE, standards_abundance DOUBLE[])[]"""
FINDINGS = """STRUCT(target VARCHAR, status VARCHAR, reason VARCHAR, ions VARCHAR, rt_s DOUBLE, signal DOUBLE,
    fwhm_s DOUBLE, snr DOUBLE, interfered_mz INTEGER[], flags VARCHAR[], elution_rt_s FLOAT[], elution FLOAT[],
    start_s DOUBLE, end_s DOUBLE)[]"""
WINDOWS = "STRUCT(mz INTEGER, start_s DOUBLE, end_s DOUBLE)[]"
POINTS = "STRUCT(mz INTEGER, start_s DOUBLE, end_s DOUBLE, rt_s DOUBLE, intensity DOUBLE)[]"

_FINDINGS = pa.list_(
    pa.struct(
        dict.fromkeys(("target", "status", "reason", "ions"), pa.string())
        | dict.fromkeys(("rt_s", "signal", "fwhm_s", "snr"), pa.float64())
        | {"interfered_mz": pa.list_(pa.int32()), "flags": pa.list_(pa.string())}
        | dict.fromkeys(("elution_rt_s", "elution"), pa.list_(pa.float32()))
        | dict.fromkeys(("start_s", "end_s"), pa.float64())
    )
)
_POINTS = pa.list_(
    pa.struct({"mz": pa.int32()} | dict.fromkeys(("start_s", "end_s", "rt_s", "intensity"), pa.float64()))
)


@udf([FACTS, TARGETS, "VARCHAR"], FINDINGS, reads_store=True, side_effects=True)
def search_targets(
    store: Store, facts: pa.ChunkedArray, targets: pa.ChunkedArray, settings: pa.ChunkedArray
) -> pa.Array:
    rows = zip(facts, targets, settings, strict=True)
    return pa.concat_arrays([pa.array([list(_search(store, *(c.as_py() for c in row)))], _FINDINGS) for row in rows])


@udf(["VARCHAR"], "STRUCT(mz INTEGER[], abundance DOUBLE[])")
def parse_target_ions(texts: pa.ChunkedArray) -> pa.Array:
    from hisdb.readers.ions import parse_ions

    parsed = [parse_ions(text) for text in texts.to_pylist()]
    if any(len(mz) < 2 for mz, _ in parsed):
        raise InputError("A target needs two ions or more, as in '342:100 344:39'.")
    return pa.array(parsed, pa.struct({"mz": pa.list_(pa.int32()), "abundance": pa.list_(pa.float64())}))


@udf(["VARCHAR", "DOUBLE[]", "DOUBLE[]", WINDOWS], POINTS, reads_store=True, side_effects=True)
def window_traces(
    store: Store, runs: pa.ChunkedArray, knots: pa.ChunkedArray, offsets: pa.ChunkedArray, windows: pa.ChunkedArray
) -> pa.Array:
    rows = zip(*(column.to_pylist() for column in (runs, knots, offsets, windows)), strict=True)
    return pa.array([list(_points(store, run, _axis(*axis), wanted)) for run, *axis, wanted in rows], _POINTS)


def _axis(knots_mz: list[float] | None, offsets_mz: list[float] | None) -> MassAxis:
    return MassAxis(knots_mz, offsets_mz) if knots_mz and offsets_mz else MassAxis()


def _search(store: Store, facts: dict[str, Any], listed: list[dict[str, Any]], given: str) -> Iterator[dict[str, Any]]:
    from hisdb.algorithms.targets.records import RunFacts, Target
    from hisdb.algorithms.targets.search import find_targets
    from hisdb.algorithms.targets.settings import resolve_settings

    try:
        settings = resolve_settings(dict(json.loads(given)))
    except (ValueError, TypeError):
        raise InputError(
            f"""The settings must be JSON such as '{{"algorithm": "published"}}', not {given!r}."""
        ) from None
    scans = read_scans(store, facts.pop("run"))
    axis = _axis(facts.pop("axis_knots_mz"), facts.pop("axis_offsets_mz"))
    acquired = [(masses["low"], masses["high"]) for masses in facts.pop("acquired_mz")]
    targets = [Target(**target) for target in listed]
    edges: dict[str, list[float]] = {}
    for target in targets:
        edges.setdefault(target.group or target.name, []).extend(
            edge for edge in (target.start_s, target.end_s) if edge is not None
        )
    for name, finding in find_targets(scans, RunFacts(axis, acquired_mz=acquired, **facts), targets, settings).items():
        window = {"start_s": min(edges[name], default=None), "end_s": max(edges[name], default=None)}
        yield {"target": name, **vars(finding), **window}


def _points(store: Store, run: str, axis: MassAxis, windows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    scans = read_scans(store, run)
    for window in windows:
        margin_s = (window["end_s"] - window["start_s"]) / 2
        part = scans.between(window["start_s"] - margin_s, window["end_s"] + margin_s)
        points = np.column_stack([part.rt_s, ion_traces(part, axis, [window["mz"]])]).tolist()
        yield from (window | {"rt_s": rt_s, "intensity": counts} for rt_s, counts in points)
