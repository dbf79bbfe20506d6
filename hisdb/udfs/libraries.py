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
    from hisdb.algorithms.search.learning import Library
    from hisdb.algorithms.search.spectra import Spectra

NOMINAL_PER_EXACT_MASS = 0.9997  # rounds right both a C40 alkane and a polybromide

_RANGES = "STRUCT(low INTEGER, high INTEGER)[]"
_PAIR = ["DOUBLE[]"] * 4
_COMPOUNDS = "STRUCT(library INTEGER, spectrum INTEGER, compound UBIGINT, mw DOUBLE)[]"
_QUERIES = f"STRUCT(mz DOUBLE[], intensity DOUBLE[], acquired_mz {_RANGES}, is_sim BOOLEAN)[]"
_CLAIMS = "STRUCT(peak BIGINT, rt_s DOUBLE, name UBIGINT, probability DOUBLE, ri DOUBLE)[]"
_CANDIDATES = """STRUCT(query INTEGER, library VARCHAR, spectrum INTEGER, score DOUBLE, reverse_score DOUBLE,
    probability DOUBLE, absent DOUBLE)[]"""
_CANDIDATE_TYPE = pa.struct(
    {"query": pa.int32(), "library": pa.string(), "spectrum": pa.int32()}
    | dict.fromkeys(("score", "reverse_score", "probability", "absent"), pa.float64())
)
_LEARNT = "STRUCT(model VARCHAR, calibration_compounds INTEGER, cosine_first DOUBLE, ranking_first DOUBLE)"
_LEARNT_TYPE = pa.struct(
    {"model": pa.string(), "calibration_compounds": pa.int32()}
    | dict.fromkeys(("cosine_first", "ranking_first"), pa.float64())
)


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


@udf(
    ["VARCHAR[]", _COMPOUNDS, "VARCHAR", _QUERIES, "INTEGER", "BOOLEAN"],
    _CANDIDATES,
    reads_store=True,
    side_effects=True,
)
def spectral_candidates(
    store: Store,
    libraries: pa.ChunkedArray,
    compounds: pa.ChunkedArray,
    models: pa.ChunkedArray,
    queries: pa.ChunkedArray,
    top: pa.ChunkedArray,
    by_compound: pa.ChunkedArray,
) -> pa.Array:
    """One pass over some libraries for a list of queries, which are numbered from 1."""

    def search(row: int) -> pa.Array:
        if top[row].as_py() < 1:
            raise InputError(f"The number of hits must be 1 or more, not {top[row]}.")
        if not (names := libraries[row].as_py()):
            return pa.array([], _CANDIDATE_TYPE)
        library, listed = _library(store, names, compounds[row].values)
        found = _candidates(
            library, models[row].as_py(), queries[row].values, top[row].as_py(), by_compound[row].as_py()
        )
        hit = listed.take(found.pop("row"))
        found |= {"library": pa.array(["", *names]).take(hit.field("library")), "spectrum": hit.field("spectrum")}
        return pa.StructArray.from_arrays([found[name] for name in _CANDIDATE_TYPE.names], fields=_CANDIDATE_TYPE)

    return _lists(search, len(libraries))


@udf(["VARCHAR", _COMPOUNDS], _LEARNT, reads_store=True, side_effects=True)
def learnt_from_replicates(store: Store, libraries: pa.ChunkedArray, compounds: pa.ChunkedArray) -> pa.Array:
    """A library's own model, and how it did; nulls if it has too few replicates."""
    from hisdb.algorithms.search.learning import learn

    results = []
    for name, listed in zip(libraries.to_pylist(), compounds, strict=True):
        learnt = learn(_library(store, [name], listed.values)[0])
        results.append((learnt.model.to_json(), *learnt[1:]) if learnt else (None,) * 4)
    return pa.array(results, _LEARNT_TYPE)


@udf([_CLAIMS], "DOUBLE[]", side_effects=True)
def joint_probabilities(claims: pa.ChunkedArray) -> pa.Array:
    """For each peak's claim to a name, its probability when a run's peaks are named together."""
    from hisdb.algorithms.search import together

    def solve(row: int) -> pa.Array:
        columns = (claims[row].values.field(name).to_numpy(zero_copy_only=False) for name in together.Claims._fields)
        return pa.array(together.joint_probabilities(together.Claims(*columns)))

    return _lists(solve, len(claims))


@udf(["VARCHAR", "DOUBLE"], _RANGES, reads_store=True)
def selected_ions_at(store: Store, runs: pa.ChunkedArray, times_s: pa.ChunkedArray) -> pa.Array:
    """The masses that a SIM run was recording at a time: a method may switch between groups of ions."""
    from hisdb.algorithms.signal.coverage import Coverage, find_coverage
    from hisdb.algorithms.signal.mass_axis import estimate_axis
    from hisdb.store.scans import read_scans

    @lru_cache(maxsize=2)
    def coverage_of(run: str) -> Coverage:
        scans = read_scans(store, run)
        return find_coverage(scans, estimate_axis(scans).nominal_of(scans))

    results = []
    for run, rt_s in zip(runs.to_pylist(), times_s.to_pylist(), strict=True):
        masses = coverage_of(run).sim_mz
        read = [] if masses is None else masses[coverage_of(run).acquired(masses, rt_s, rt_s)].tolist()
        results.append([{"low": mz, "high": mz} for mz in read])
    return pa.array(results, pa.list_(pa.struct({"low": pa.int32(), "high": pa.int32()})))


def _candidates(library: "Library", model: str, given: pa.StructArray, top: int, by_compound: bool) -> dict[str, Any]:
    from hisdb.algorithms.search.candidates import PAIRS_AT_ONCE, RIVALS, Queries, find_candidates
    from hisdb.algorithms.search.learning import Model, judged
    from hisdb.algorithms.search.probability import FULL_SCAN, SELECTED_IONS
    from hisdb.algorithms.search.ranking import RERANKED
    from hisdb.algorithms.search.scores import reverse_cosines

    acquired = [tuple((r["low"], r["high"]) for r in ranges or ()) for ranges in given.field("acquired_mz").tolist()]
    queries = Queries(as_spectra(given.field("mz"), given.field("intensity")), acquired)
    wanted = {"top": RERANKED, "rivals": max(top, RIVALS)} if by_compound else {"top": max(top, RERANKED)}
    found = find_candidates(library.spectra, library.compounds, queries.spectra, acquired=acquired, **wanted)
    probability, absent, reverse = np.zeros((3, len(found.row)))
    selected = given.field("is_sim").to_numpy(zero_copy_only=False)[found.query]
    for kind, its_model in (
        (selected, Model(SELECTED_IONS)),
        (~selected, Model.from_json(model) if model else Model(FULL_SCAN)),
    ):
        probability[kind], absent[kind] = judged(found.at(kind), queries, library, its_model)
    for start in range(0, len(reverse), PAIRS_AT_ONCE):
        part = slice(start, start + PAIRS_AT_ONCE)
        reverse[part] = reverse_cosines(queries.spectra.take(found.query[part]), library.spectra.take(found.row[part]))
    columns = {"query": (found.query + 1).astype(np.int32), "row": found.row, "score": found.score}
    columns |= {"reverse_score": reverse, "probability": probability, "absent": absent}
    return {name: pa.array(values) for name, values in columns.items()}


def _library(store: Store, names: list[str], listed: pa.StructArray) -> tuple["Library", pa.StructArray]:
    """The libraries' spectra as one, in order of library and number, and the rows of `listed` in that order."""
    from hisdb.algorithms.search.learning import Library
    from hisdb.algorithms.search.spectra import Spectra
    from hisdb.store.spectra import read_library

    parts = []
    for name in names:
        numbers, offsets, mz, intensity = read_library(store, name)
        spectra = Spectra(offsets, mz, intensity)
        parts.append(spectra.take(np.argsort(numbers)) if (np.diff(numbers) < 0).any() else spectra)
    listed = listed.take(np.lexsort([listed.field(name).to_numpy() for name in ("spectrum", "library")]))
    compounds = np.unique(listed.field("compound").to_numpy(), return_inverse=True)[1]
    molecular_mz = np.rint(listed.field("mw").fill_null(0).to_numpy() * NOMINAL_PER_EXACT_MASS)
    return Library(Spectra.joined(parts), compounds, molecular_mz), listed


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
