"""Import and search of 350,000 simulated spectra, the size of a NIST library, beside matchms and ms_entropy.

    python benchmarks/search_speed.py [--full] [--spectra N] [--baseline CHECKOUT]

--baseline also times the commands of another checkout of hisdb, such as the last release.
The peers take minutes to index so many, so all three are compared on the first 20,000 unless --full is given. A peer
that is not installed is left out; matchms needs an older SciPy, so give the peers an environment of their own.
"""

import argparse
import importlib.util
import os
import tempfile
import time
import warnings
from contextlib import chdir
from pathlib import Path
from unittest import mock

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from measure import hisdb_cost, print_ratio

from hisdb.algorithms.search.candidates import find_candidates
from hisdb.algorithms.search.spectra import Spectra

SPECTRA, COMPARED, QUERIES, AT_ONCE, HIGHEST_MZ = 350_000, 20_000, 300, 10_000, 800


def simulated(rng, count):
    """About 110 ions each, crowded at low masses as in EI spectra. Every seventh is a replicate of the one before."""
    masses = np.arange(HIGHEST_MZ)
    molecular = rng.lognormal(np.log(290), 0.35, (count, 1)).clip(60, HIGHEST_MZ - 1)
    shown = (
        (rng.random((count, HIGHEST_MZ), np.float32) < np.exp(-masses / 220)) & (masses >= 26) & (masses <= molecular)
    )
    dense = np.zeros((count, HIGHEST_MZ), np.float32)
    dense[shown] = rng.lognormal(0, 1.6, shown.sum())
    dense[1::7] = dense[:-1:7] * rng.lognormal(0, 0.3, dense[1::7].shape)
    return np.ceil(999 * (dense / dense.max(axis=1, keepdims=True)))


def sparse(dense):
    rows, mz = np.nonzero(dense)
    return Spectra(np.searchsorted(rows, np.arange(len(dense) + 1)), mz.astype(np.int32), dense[rows, mz])


def msp(dense, first):
    spectra = sparse(dense)
    pairs = pc.binary_join_element_wise(
        *(pa.array(v.astype(int)).cast("string") for v in (spectra.mz, spectra.intensity)), " "
    )
    peaks = pc.binary_join(pa.ListArray.from_arrays(spectra.offsets, pairs), "\n").to_pylist()
    return "".join(
        f"Name: Compound {first + k - (k % 7 == 1)}\nSynon: Simulated\nFormula: C10H16\nMW: 136\nDB#: {first + k}\n"
        f"Comments: none\nNum Peaks: {count}\n{text}\n\n"
        for k, (text, count) in enumerate(zip(peaks, np.diff(spectra.offsets), strict=True))
    )


def weighted(dense):
    rows = np.arange(HIGHEST_MZ) ** 1.3 * dense.astype(np.float64) ** 0.53
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def cpu_s(function):
    start = time.process_time()
    function()
    return time.process_time() - start


def peer_times(library, queries):
    """CPU seconds for the best hit of every query, with whatever a peer can index beforehand left out."""
    pairs = [[np.stack([np.flatnonzero(row), row[row > 0]], axis=1) for row in dense] for dense in (library, queries)]
    if importlib.util.find_spec("ms_entropy"):
        import ms_entropy

        flash = ms_entropy.FlashEntropySearch()
        flash.build_index([{"precursor_mz": 1000, "peaks": p.astype(np.float32)} for p in pairs[0]], noise_threshold=0)
        cleaned = [flash.clean_spectrum_for_search(1000, p.astype(np.float32), noise_threshold=0) for p in pairs[1]]
        yield (
            f"ms_entropy {ms_entropy.__version__} Flash",
            cpu_s(lambda: [flash.open_search(p, 0.02).argmax() for p in cleaned]),
        )
    if importlib.util.find_spec("matchms"):
        import matchms
        from matchms import similarity
        from sklearn.metrics.pairwise import cosine_similarity

        known, unknown = (
            [matchms.Spectrum(*p.T.astype(float), {"precursor_mz": 1000.0}, metadata_harmonization=False) for p in some]
            for some in pairs
        )
        binned = similarity.BinnedEmbeddingSimilarity(max_mz=HIGHEST_MZ, intensity_power=0.53)
        embeddings, name = binned.compute_embeddings(known), f"matchms {matchms.__version__}"
        yield (
            f"{name} binned, embedded beforehand",
            cpu_s(lambda: cosine_similarity(binned.compute_embeddings(unknown), embeddings).argmax(axis=1)),
        )
        if len(known) <= COMPARED:  # it indexes inside the call, as does FlashSimilarity, which is slower still
            blink = similarity.BlinkCosine(bin_width=1, tolerance=0.01)
            blink.matrix(unknown[:2], known[:2])
            yield f"{name} BlinkCosine", cpu_s(lambda: blink.matrix(unknown, known))


def costs(folder, db):
    """Of the import, and of the search."""
    options = "--db", folder / db
    search = "library", "search", folder / "queries.msp", "--library", "big", "-o", folder / f"{db}.parquet"
    imported = hisdb_cost(*options, "library", "import", folder / "library.msp", "--name", "big")
    return imported, hisdb_cost(*options, *search, repeats=2)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--spectra", type=int, default=SPECTRA)
    parser.add_argument("--baseline", type=Path)
    given = parser.parse_args()
    count = max(given.spectra // AT_ONCE, 1) * AT_ONCE
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    library = np.concatenate([simulated(rng, AT_ONCE) for _ in range(count // AT_ONCE)])
    queries = library[rng.choice(count, QUERIES)] * rng.lognormal(0, 0.5, (QUERIES, HIGHEST_MZ))
    queries[::2] = simulated(rng, QUERIES // 2)  # absent from the library, so that many hits are near ties
    queries = np.ceil(queries).astype(np.float32)
    with tempfile.TemporaryDirectory() as name:
        folder, starts = Path(name), range(0, count, AT_ONCE)
        with (folder / "library.msp").open("w", encoding="utf-8") as handle:
            handle.writelines(msp(library[start : start + AT_ONCE], start) for start in starts)
        (folder / "queries.msp").write_text(msp(queries, 0), encoding="utf-8")
        size_mb = (folder / "library.msp").stat().st_size >> 20
        print(f"{count:,} spectra, {np.count_nonzero(library):,} ions, {size_mb} MB")
        own = dict(zip(("import", f"{QUERIES} queries, whole command"), costs(folder, "lab"), strict=True))
        for label, cost in own.items():
            print(f"{label}: {cost.cpu_s:.1f} CPU s, {cost.peak_mb:.0f} MB", flush=True)
        if given.baseline:
            with mock.patch.dict(os.environ, PYTHONPATH=str(given.baseline.resolve())), chdir(folder):
                for (label, cost), before, aim in zip(own.items(), costs(folder, "baseline"), (2, 1.3), strict=True):
                    print_ratio(f"{label} / the baseline", cost.cpu_s, before.cpu_s, "s", f"at most {aim}")
        best = [int(hit["accession"]) for hit in pq.read_table(folder / "lab.parquet").to_pylist() if hit["rank"] == 1]
    exhaustive = np.hstack([weighted(queries) @ weighted(library[start : start + AT_ONCE]).T for start in starts])
    print(f"same top hit as exhaustive scoring: {np.sum(exhaustive.argmax(axis=1) == best)} of {QUERIES}")
    del exhaustive

    compared = library if given.full else library[:COMPARED]
    known, unknown = sparse(compared), sparse(queries)
    own = cpu_s(lambda: find_candidates(known, np.arange(len(known)), unknown))
    print(f"CPU time to search {len(compared):,} spectra in memory: {own:.2f} s")
    for peer, seconds in peer_times(compared, queries):
        print_ratio(f"  hisdb / {peer}", own, seconds, "s", "under 1")


if __name__ == "__main__":
    main()
