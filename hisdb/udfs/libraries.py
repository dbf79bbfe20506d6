"""Library search and its scores, for sql/libraries."""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from hisdb.errors import InputError
from hisdb.store import Store
from hisdb.udfs import udf

if TYPE_CHECKING:
    from hisdb.algorithms.scans import Floats, Integers
    from hisdb.algorithms.search.spectra import Spectra

SIM_SCANS_AROUND = 3  # an ion with no signal may be missing from a single scan

_RANGES = "STRUCT(low INTEGER, high INTEGER)[]"
_PAIR = ["DOUBLE[]"] * 4
_COMPOUNDS = "STRUCT(spectrum INTEGER, compound UBIGINT)[]"
_QUERIES = f"STRUCT(mz DOUBLE[], intensity DOUBLE[], acquired_mz {_RANGES})[]"
_CANDIDATES = """STRUCT(query INTEGER, spectrum INTEGER, score DOUBLE, reverse_score DOUBLE,
    probability DOUBLE, absent DOUBLE)[]"""


@udf(_PAIR, "DOUBLE", public=True)
def reverse_similarity(
    mz: pa.ChunkedArray, intensity: pa.ChunkedArray, reference_mz: pa.ChunkedArray, reference_intensity: pa.ChunkedArray
) -> pa.Array:
    """`spectral_similarity` without the first spectrum's ions that the reference lacks, from 0 to 1."""
    from hisdb.algorithms.search.scores import reverse_cosines

    return pa.array(reverse_cosines(as_spectra(mz, intensity), as_spectra(reference_mz, reference_intensity)))


@udf(_PAIR, "DOUBLE", public=True)
def entropy_similarity(
    mz_a: pa.ChunkedArray, intensity_a: pa.ChunkedArray, mz_b: pa.ChunkedArray, intensity_b: pa.ChunkedArray
) -> pa.Array:
    """The entropy similarity of Li et al. (2021) at nominal mass, from 0 to 1."""
    from hisdb.algorithms.search.scores import entropy_similarities

    return pa.array(entropy_similarities(as_spectra(mz_a, intensity_a), as_spectra(mz_b, intensity_b)))


@udf(["VARCHAR", _COMPOUNDS, "DOUBLE[]", _QUERIES, "INTEGER"], _CANDIDATES, reads_store=True, side_effects=True)
def spectral_candidates(
    store: Store,
    libraries: pa.ChunkedArray,
    compounds: pa.ChunkedArray,
    calibrations: pa.ChunkedArray,
    queries: pa.ChunkedArray,
    top: pa.ChunkedArray,
) -> pa.Array:
    """One pass over a library for a list of queries, which are numbered from 1."""

    def search(row: int) -> pa.Array:
        spectra, numbers, keys = _library(store, libraries[row].as_py(), compounds[row].values)
        return _candidates(spectra, numbers, keys, calibrations[row].as_py(), queries[row].values, top[row].as_py())

    return _lists(search, len(libraries))


@udf(["VARCHAR", _COMPOUNDS], "STRUCT(calibration DOUBLE[], compounds INTEGER)", reads_store=True, side_effects=True)
def replicate_calibration(store: Store, libraries: pa.ChunkedArray, compounds: pa.ChunkedArray) -> pa.Array:
    """Coefficients fitted to a library's own replicates, if it has enough."""
    from hisdb.algorithms.search.probability import own_calibration

    results = []
    for library, listed in zip(libraries.to_pylist(), compounds, strict=True):
        spectra, _, keys = _library(store, library, listed.values)
        calibration, count = own_calibration(spectra, keys) or (None, 0)
        results.append({"calibration": calibration, "compounds": count})
    return pa.array(results, pa.struct({"calibration": pa.list_(pa.float64()), "compounds": pa.int32()}))


@udf(["VARCHAR", "DOUBLE"], _RANGES, reads_store=True)
def selected_ions_at(store: Store, runs: pa.ChunkedArray, times_s: pa.ChunkedArray) -> pa.Array:
    """The masses that a SIM run was recording at a time: a method may switch between groups of ions."""
    from hisdb.store.scans import read_scans

    scans_of = lru_cache(maxsize=2)(lambda run: read_scans(store, run))
    results = []
    for run, rt_s in zip(runs.to_pylist(), times_s.to_pylist(), strict=True):
        scans = scans_of(run)
        near = np.searchsorted(scans.rt_s, rt_s) + np.array([-SIM_SCANS_AROUND, SIM_SCANS_AROUND])
        first, stop = scans.offsets[near.clip(0, len(scans))]
        results.append([{"low": mz, "high": mz} for mz in np.unique(np.rint(scans.mz[first:stop]).astype(int))])
    return pa.array(results, pa.list_(pa.struct({"low": pa.int32(), "high": pa.int32()})))


def _candidates(
    library: "Spectra", numbers: "Integers", compounds: "Integers", own: list[float], queries: pa.StructArray, top: int
) -> pa.Array:
    from hisdb.algorithms.search.candidates import PAIRS_AT_ONCE, find_candidates
    from hisdb.algorithms.search.probability import BUILT_IN, Calibration, probabilities
    from hisdb.algorithms.search.scores import reverse_cosines

    if top < 1:
        raise InputError(f"The number of hits must be 1 or more, not {top}.")
    unknowns = as_spectra(queries.field("mz"), queries.field("intensity"))
    acquired = [tuple((r["low"], r["high"]) for r in ranges or ()) for ranges in queries.field("acquired_mz").tolist()]
    found = find_candidates(library, compounds, unknowns, top=top, acquired=acquired)
    probability, absent = probabilities(found, compounds, Calibration(*own) if own else BUILT_IN)
    reverse: Floats = np.zeros(len(found.row))
    for start in range(0, len(reverse), PAIRS_AT_ONCE):
        part = slice(start, start + PAIRS_AT_ONCE)
        reverse[part] = reverse_cosines(unknowns.take(found.query[part]), library.take(found.row[part]))
    columns: dict[str, Any] = {
        "query": (found.query + 1).astype(np.int32),
        "spectrum": numbers[found.row].astype(np.int32),
    }
    columns |= {"score": found.score, "reverse_score": reverse, "probability": probability, "absent": absent}
    return pa.StructArray.from_arrays(list(map(pa.array, columns.values())), list(columns))


def _library(store: Store, name: str, compounds: pa.StructArray) -> tuple["Spectra", "Integers", "Integers"]:
    """The spectra in order of their numbers, those numbers, and each one's compound, counted from 0."""
    from hisdb.algorithms.search.spectra import Spectra
    from hisdb.store.spectra import read_library

    numbers, *arrays = read_library(store, name)
    spectra = Spectra(*arrays)
    if (np.diff(numbers) < 0).any():
        spectra, numbers = spectra.take(np.argsort(numbers)), np.sort(numbers)
    keys = compounds.field("compound").to_numpy()[np.argsort(compounds.field("spectrum").to_numpy())]
    return spectra, numbers, np.unique(keys, return_inverse=True)[1]


def as_spectra(mz: Any, intensity: Any) -> "Spectra":
    from hisdb.algorithms.search.spectra import Spectra

    lists = [column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column for column in (mz, intensity)]
    lengths, others = (column.value_lengths().fill_null(0).to_numpy() for column in lists)
    if not np.array_equal(lengths, others):
        raise InputError("A spectrum needs as many intensities as masses.")
    return Spectra.from_points(lengths, *(column.flatten().to_numpy(zero_copy_only=False) for column in lists))


def _lists(of_row: Callable[[int], pa.Array], count: int) -> pa.Array:
    if not count:  # every row had a null argument
        return pa.nulls(0)
    parts = [of_row(row) for row in range(count)]
    return pa.ListArray.from_arrays(np.cumsum([0, *map(len, parts)], dtype=np.int32), pa.concat_arrays(parts))
