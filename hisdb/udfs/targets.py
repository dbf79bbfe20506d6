"""Targets from SQL: the search in stored scans, one run in memory at a time, and calibration curves."""

import json
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hisdb.errors import InputError
from hisdb.store import Store
from hisdb.store.scans import read_target_scans
from hisdb.udfs import udf

if TYPE_CHECKING:
    from hisdb.algorithms.targets.records import Finding

FINDING = """STRUCT(status VARCHAR, reason VARCHAR, ions VARCHAR, rt_s DOUBLE, signal DOUBLE, fwhm_s DOUBLE, snr DOUBLE,
    interfered_mz INTEGER[], flags VARCHAR[], elution_rt_s FLOAT[], elution FLOAT[])"""
LINES = """STRUCT(position INTEGER, mz INTEGER[], accurate_mz DOUBLE[], mz_tolerance DOUBLE[], start_s DOUBLE,
    end_s DOUBLE)[]"""
POINTS = "STRUCT(position INTEGER, mz INTEGER, rt_s DOUBLE, intensity DOUBLE)[]"
CURVE = """STRUCT(curve VARCHAR, weighting VARCHAR, terms INTEGER, coefficients DOUBLE[], rse_percent DOUBLE,
    r_squared DOUBLE, lowest_sd DOUBLE, lowest_slope DOUBLE, error_by_others_percent DOUBLE[])"""
CURVES_REMEMBERED = 4096  # each view fits them anew

FINDING_FIELDS = (
    dict.fromkeys(("status", "reason", "ions"), pa.string())
    | dict.fromkeys(("rt_s", "signal", "fwhm_s", "snr"), pa.float64())
    | {"interfered_mz": pa.list_(pa.int32()), "flags": pa.list_(pa.string())}
    | dict.fromkeys(("elution_rt_s", "elution"), pa.list_(pa.float32()))
)
_POINTS = pa.list_(
    pa.struct(dict.fromkeys(("position", "mz"), pa.int32()) | dict.fromkeys(("rt_s", "intensity"), pa.float64()))
)
_CURVE = pa.struct(
    {"curve": pa.string(), "weighting": pa.string(), "terms": pa.int32(), "coefficients": pa.list_(pa.float64())}
    | dict.fromkeys(("rse_percent", "r_squared", "lowest_sd", "lowest_slope"), pa.float64())
    | {"error_by_others_percent": pa.list_(pa.float64())}
)


@udf(["VARCHAR", "VARCHAR", "VARCHAR", "DOUBLE", "DOUBLE", "VARCHAR"], FINDING, reads_store=True, side_effects=True)
def search_target(
    store: Store,
    runs: pa.ChunkedArray,
    facts: pa.ChunkedArray,
    ions: pa.ChunkedArray,
    start_s: pa.ChunkedArray,
    end_s: pa.ChunkedArray,
    settings: pa.ChunkedArray,
) -> pa.Array:
    rows = zip(*(column.to_pylist() for column in (runs, facts, ions, start_s, end_s, settings)), strict=True)
    return pa.array([vars(_search(store, *row)) for row in rows], pa.struct(FINDING_FIELDS))


@udf(["VARCHAR", "VARCHAR", LINES], POINTS, reads_store=True, side_effects=True)
def window_traces(store: Store, runs: pa.ChunkedArray, facts: pa.ChunkedArray, lines: pa.ChunkedArray) -> pa.Array:
    rows = zip(*(column.to_pylist() for column in (runs, facts, lines)), strict=True)
    return pa.array([list(_points(store, *row)) for row in rows], _POINTS)


@udf(["STRUCT(x DOUBLE, y DOUBLE)[]", "DOUBLE[]", "VARCHAR", "VARCHAR", "DOUBLE"], CURVE, side_effects=True)
def calibration_curve(
    standards: pa.ChunkedArray,
    limits_percent: pa.ChunkedArray,
    curves: pa.ChunkedArray,
    weightings: pa.ChunkedArray,
    blanks: pa.ChunkedArray,
) -> pa.Array:
    """`limits_percent` are those of any standard's error, and of the lowest's."""
    rows = zip(*(column.to_pylist() for column in (standards, limits_percent, curves, weightings, blanks)), strict=True)
    fits = [_curve(tuple((p["x"], p["y"]) for p in points), *limits, *asked) for points, limits, *asked in rows]
    return pa.array(fits, _CURVE)


@udf(["DOUBLE", "DOUBLE[]"], "DOUBLE")
def curve_amount(responses: pa.ChunkedArray, coefficients: pa.ChunkedArray) -> pa.Array:
    from hisdb.algorithms.targets.calibration import read_amounts

    return pa.array(read_amounts(responses.to_numpy(), *pc.list_flatten(coefficients).to_numpy().reshape(-1, 3).T))


@udf(["BIGINT", "DOUBLE"], "DOUBLE")
def replicates_margin(counts: pa.ChunkedArray, sd: pa.ChunkedArray) -> pa.Array:
    """Their SD times Student's t, one-sided at 99%."""
    from scipy.special import stdtrit

    return pa.array(stdtrit(counts.to_numpy() - 1, 0.99) * sd.to_numpy())


@lru_cache(CURVES_REMEMBERED)
def _curve(
    points: Sequence[tuple[float, float]],
    limit_percent: float,
    lowest_percent: float,
    curve: str,
    weighting: str,
    blank: float,
) -> dict[str, Any]:
    from hisdb.algorithms.targets.calibration import calibrate

    x, y = np.array(points).T
    limits = np.where(np.isclose(x, x.min(), atol=0), lowest_percent, limit_percent)
    return vars(calibrate(x, y, limits, curve, weighting, blank))


def _search(store: Store, run: str, facts: str, ions: str, start_s: float, end_s: float, given: str) -> "Finding":
    from hisdb.algorithms.targets.records import RunFacts, Target
    from hisdb.algorithms.targets.search import find_targets
    from hisdb.algorithms.targets.settings import resolve_settings
    from hisdb.readers.ions import parse_ions

    try:
        settings = resolve_settings(dict(json.loads(given)))
    except (ValueError, TypeError):
        raise InputError(
            f"""The settings must be JSON such as '{{"algorithm": "published"}}', not {given!r}."""
        ) from None
    mz, abundance = parse_ions(ions)
    if len(mz) < 2:
        raise InputError("A target needs two ions or more, as in '342:100 344:39'.")
    target = Target("", mz, abundance, start_s, end_s)
    scans = read_target_scans(store, run)
    return find_targets(scans.full, RunFacts.from_row(json.loads(facts)), [target], settings, scans.sim)[""]


def _points(store: Store, run: str, facts: str, lines: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    from hisdb.algorithms.targets.records import RunFacts, Target
    from hisdb.algorithms.targets.traces import traces_by_target

    targets: list[Target] = [
        Target(str(line.pop("position")), abundance=[1.0] * len(line["mz"]), **line) for line in lines
    ]
    scans = read_target_scans(store, run)
    traces = traces_by_target(scans.full, scans.sim, RunFacts.from_row(json.loads(facts)), targets, repaired=False)
    for target in targets:
        rt_s, counts = traces[target.name].beside_window(target)
        for mz, trace in zip(target.mz, counts.tolist(), strict=True):
            ion = {"position": int(target.name), "mz": mz}
            yield from (ion | {"rt_s": t, "intensity": y} for t, y in zip(rt_s.tolist(), trace, strict=True))
