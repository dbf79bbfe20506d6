"""GETID and the check of its standard, for sql/libraries."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from hisdb.errors import InputError
from hisdb.readers.limits import MAX_MZ
from hisdb.udfs import udf

if TYPE_CHECKING:
    from hisdb.algorithms.getid import Replicates
    from hisdb.algorithms.scans import Floats

Row = dict[str, Any]

MAX_CANDIDATES = 300  # the time grows with their square

_COMPOUNDS = "STRUCT(name VARCHAR, n INTEGER, mz INTEGER[], sums DOUBLE[], squares DOUBLE[])[]"
_UNKNOWNS = """STRUCT(run VARCHAR, component INTEGER, rt_s DOUBLE, rrt DOUBLE, mz INTEGER[], intensity DOUBLE[],
    candidates INTEGER[])[]"""
_ROUNDS = """STRUCT(round INTEGER, candidates VARCHAR[], relatives DOUBLE[], absolutes DOUBLE[], eliminations BOOLEAN[],
    ions STRUCT(mz INTEGER, weight DOUBLE, observed DOUBLE, means DOUBLE[])[])[]"""
_DECISIONS = """STRUCT(component INTEGER, candidate VARCHAR, absolute DOUBLE, relative DOUBLE, rival_relative DOUBLE,
    eliminated VARCHAR[],
    deciding STRUCT(mz INTEGER, weight DOUBLE, observed DOUBLE, candidate DOUBLE, rival DOUBLE)[])[]"""
_RANGE = """STRUCT(first_mz INTEGER, last_mz INTEGER, total DOUBLE, library_total DOUBLE, mean_difference DOUBLE,
    cv_percent DOUBLE, skew_percent DOUBLE)"""

_ION_TYPE = pa.struct({"mz": pa.int32()} | dict.fromkeys(("weight", "observed", "candidate", "rival"), pa.float64()))
_DECISION_TYPE = pa.struct(
    {"component": pa.int32(), "candidate": pa.string()}
    | dict.fromkeys(("absolute", "relative", "rival_relative"), pa.float64())
    | {"eliminated": pa.list_(pa.string()), "deciding": pa.list_(_ION_TYPE)}
)
_DOUBLES = pa.list_(pa.float64())
_WEIGHT_TYPE = pa.struct({"mz": pa.int32(), "weight": pa.float64(), "observed": pa.float64(), "means": _DOUBLES})
_ROUND_TYPE = pa.struct(
    {"round": pa.int32(), "candidates": pa.list_(pa.string()), "relatives": _DOUBLES, "absolutes": _DOUBLES}
    | {"eliminations": pa.list_(pa.bool_()), "ions": pa.list_(_WEIGHT_TYPE)}
)
_RANGE_TYPE = pa.struct(
    dict.fromkeys(("first_mz", "last_mz"), pa.int32())
    | dict.fromkeys(("total", "library_total", "mean_difference", "cv_percent", "skew_percent"), pa.float64())
)


@udf([_COMPOUNDS, _UNKNOWNS, "INTEGER[]"], _DECISIONS, side_effects=True)
def getid_decisions(libraries: pa.ChunkedArray, unknowns: pa.ChunkedArray, mz_ranges: pa.ChunkedArray) -> pa.Array:
    """A decision for each unknown that has candidates, which are places in the list of compounds, from 1."""
    rows = zip(libraries.to_pylist(), unknowns.to_pylist(), mz_ranges.to_pylist(), strict=True)
    return pa.array([_decisions(*row) for row in rows], pa.list_(_DECISION_TYPE))


@udf([_COMPOUNDS, _UNKNOWNS, "INTEGER[]"], _ROUNDS, side_effects=True)
def getid_rounds_of(libraries: pa.ChunkedArray, unknowns: pa.ChunkedArray, mz_ranges: pa.ChunkedArray) -> pa.Array:
    """The rounds that lead to those decisions."""
    rows = zip(libraries.to_pylist(), unknowns.to_pylist(), mz_ranges.to_pylist(), strict=True)
    return pa.array([list(_rounds(*row)) for row in rows], pa.list_(_ROUND_TYPE))


@udf(
    ["INTEGER[]", "DOUBLE[]", "INTEGER[]", "DOUBLE[]", "INTEGER[]"],
    f"STRUCT(similarity DOUBLE, low_masses {_RANGE}, high_masses {_RANGE})",
)
def standard_differences(
    mz: pa.ChunkedArray,
    intensity: pa.ChunkedArray,
    library_mz: pa.ChunkedArray,
    library_means: pa.ChunkedArray,
    mz_ranges: pa.ChunkedArray,
) -> pa.Array:
    """A spectrum against the library's standard, as in Table III of Adams et al. (1979)."""
    from hisdb.algorithms.getid import absolute_similarity, check_range, outer_thirds

    results = []
    columns = (column.to_pylist() for column in (mz, intensity, library_mz, library_means, mz_ranges))
    for masses, values, known, means, mz_range in zip(*columns, strict=True):
        standard, mean = _percent(masses, values, mz_range), _dense(known, means, mz_range)
        low, high = (
            {"first_mz": mz_range[0] + part.start, "last_mz": mz_range[0] + part.stop - 1}
            | check_range(standard[part], mean[part])._asdict()
            for part in outer_thirds(mean)
        )
        results.append({"similarity": absolute_similarity(standard, mean), "low_masses": low, "high_masses": high})
    return pa.array(
        results, pa.struct({"similarity": pa.float64(), "low_masses": _RANGE_TYPE, "high_masses": _RANGE_TYPE})
    )


def _replicates(compounds: list[Row], unknowns: list[Row], mz_range: list[int]) -> "Replicates":
    from hisdb.algorithms.getid import Replicates

    if not compounds:
        raise InputError("There are no replicates to compare with: the library is missing, or no entry has a name.")
    if (most := max((len(unknown["candidates"]) for unknown in unknowns), default=0)) > MAX_CANDIDATES:
        raise InputError(
            f"GETID would have {most:,} candidates for one peak, and takes {MAX_CANDIDATES}. It needs a lab's own "
            "replicates with their times: narrow --window, or use `hisdb identify` for a general library."
        )
    sums, squares = (np.array([_dense(c["mz"], c[key], mz_range) for c in compounds]) for key in ("sums", "squares"))
    return Replicates(np.array([compound["n"] for compound in compounds]), sums, squares)


def _rounds(compounds: list[Row], unknowns: list[Row], mz_range: list[int]) -> Iterator[tuple[Any, ...]]:
    from hisdb.algorithms.getid import absolute_similarity, rounds

    library = _replicates(compounds, unknowns, mz_range)
    means = library.means
    for unknown in unknowns:
        spectrum = _percent(unknown["mz"], unknown["intensity"], mz_range)
        candidates = np.array(unknown["candidates"], dtype=np.int64) - 1
        absolute = {k: absolute_similarity(spectrum, means[k]) for k in candidates.tolist()}
        if len(candidates) == 1:
            yield 1, [compounds[candidates[0]]["name"]], [None], list(absolute.values()), [False], []
        for number, step in enumerate(rounds(spectrum, library, candidates), 1):
            left = step.candidates
            ions = [
                (mz_range[0] + ion, step.weights[ion], spectrum[ion], means[left, ion].tolist())
                for ion in np.flatnonzero(step.weights).tolist()
            ]
            similarities = step.relative.tolist(), [absolute[k] for k in left]
            yield (
                number,
                [compounds[k]["name"] for k in left],
                *similarities,
                [k == left[step.worst] for k in left],
                ions,
            )


def _decisions(compounds: list[Row], unknowns: list[Row], mz_range: list[int]) -> list[Row]:
    from hisdb.algorithms.getid import getid

    library = _replicates(compounds, unknowns, mz_range)
    means, rows = library.means, []
    for unknown in unknowns:
        spectrum = _percent(unknown["mz"], unknown["intensity"], mz_range)
        if decision := getid(spectrum, library, np.array(unknown["candidates"], dtype=np.int64) - 1):
            deciding = [
                (mz_range[0] + ion, weight, spectrum[ion], *means[[decision.compound, decision.eliminated[0]], ion])
                for ion, weight in zip(decision.deciding, decision.weights, strict=True)
            ]
            names = [compounds[compound]["name"] for compound in (decision.compound, *decision.eliminated)]
            similarities = decision.absolute, decision.relative, decision.rival_relative
            values = unknown["component"], names[0], *similarities, names[1:], deciding
            rows.append(dict(zip(_DECISION_TYPE.names, values, strict=True)))
    return rows


def _percent(mz: list[int], intensity: list[float], mz_range: list[int]) -> "Floats":
    return _dense(mz, intensity, mz_range) * 100 / (max(intensity, default=0) or 1)


def _dense(mz: list[int], values: list[float], mz_range: list[int]) -> "Floats":
    if len(mz_range) != 2 or None in mz_range or not 0 < mz_range[0] <= mz_range[1] <= MAX_MZ:
        raise InputError(f"The range of masses must be a low and a high m/z, such as 41-300, not {mz_range}.")
    first, last = mz_range
    return np.bincount(np.array(mz, dtype=np.int64), values, minlength=last + 1)[first : last + 1].astype(np.float64)
