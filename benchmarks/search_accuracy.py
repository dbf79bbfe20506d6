"""First hits and their probabilities, for compounds that the built-in coefficients were not fitted to.

    python benchmarks/search_accuracy.py [small] [whole] [together]

small     libraries of 10 to 100 compounds, with full scans, weak spectra and SIM
whole     all of MassBank, imported and searched, while it holds 10%, 50% or 90% of the compounds asked for
together  made-up runs of related compounds, named one by one and together

Needs HISDB_REFERENCE_DATA, as search_calibration.py does.
"""

import csv
import gzip
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import pyarrow as pa
from search_calibration import (
    SIZES,
    as_spectra,
    as_they_are,
    compound,
    massbank,
    replicate_groups,
    selected_ions,
    small_libraries,
)

import hisdb
from hisdb.algorithms.search import learning, probability
from hisdb.algorithms.search.candidates import find_candidates, ranks_within
from hisdb.readers.spectra import read_spectra
from hisdb.workflows.libraries import write_msp

SHOWN = {"full scans": as_they_are, "weak spectra": learning.weakened, "SIM": selected_ions}
_UNKNOWNS = """
with unknowns as materialized (
    select
        owner, item, rt_s, null::double as ri, null::double as rel_conc, mz, intensity, is_sim,
        acquired_mz::struct(low integer, high integer)[] as acquired_mz, judged_ri::double as judged_ri, by_order,
        'alkane' as ri_scale, null::varchar as column_class, null::varchar as program, null::varchar[] as ruled_out
    from given
)
"""


def calibration_error(predicted, right):
    """The mean gap between what is predicted and what happens, over ten bins."""
    return np.abs(np.bincount(np.minimum((10 * predicted).astype(int), 9), predicted - right)).sum() / len(right)


def summarize(label, predicted, right):
    named = predicted >= 0.5
    print(
        f"{label}: calibration error {calibration_error(predicted, right):.3f}, "
        f"Brier score {np.mean((predicted - right) ** 2):.3f}; of {len(right)}, from 0.5, "
        f"{right[named].sum()} right and {(~right[named]).sum()} wrong",
        flush=True,
    )


def unknowns(owner, queries):
    for item, ranges in enumerate(queries.acquired):
        one = queries.spectra.between(item, item + 1)
        yield {
            "owner": str(owner), "item": item, "rt_s": 0.0, "mz": one.mz, "intensity": one.intensity,
            "is_sim": len(ranges) > 1, "acquired_mz": [{"low": low, "high": high} for low, high in ranges],
            "judged_ri": None, "by_order": False,
        }  # fmt: skip


def ask(db, sql, rows):
    return db.sql(_UNKNOWNS + sql, given=pa.Table.from_pylist(rows)).to_arrow_table().to_pylist()


def imported(db, records):
    path = db.path.parent / "library.msp"
    write_msp(records, path)
    db.library.import_(path, "held", replace=True)


def small(db, records, groups, rng):
    """Each draw is a run, of which the library holds half."""
    spectra = as_spectra(records)
    for label, shown in SHOWN.items():
        model = learning.Model(probability.SELECTED_IONS if label == "SIM" else probability.FULL_SCAN)
        for related, size in [*((False, size) for size in SIZES), (True, 30)]:
            rows = []
            for draw, (held, asked) in enumerate(
                small_libraries(spectra, groups, size, rng, related=related, queries=2000)
            ):
                library = learning.Library(spectra.take(held), np.arange(size), np.zeros(size))
                queries = shown(spectra.take(asked), rng)
                found = find_candidates(library.spectra, library.compounds, queries.spectra, acquired=queries.acquired)
                probable, absent = learning.judged(found, queries, library, model)
                best, ions = ranks_within(found.query) == 0, np.diff(queries.spectra.offsets)
                rows += [
                    {"owner": draw, "odds": 1 / a - 1, "share": p / (1 - a), "right": row == query}
                    | {"telling": label == "SIM" or ions[query] >= 10, "query": draw * 2 * size + query}
                    for query, row, p, a in zip(*found.at(best)[:2], probable[best], absent[best], strict=True)
                ]
            sql = """with asked as (select * exclude (share) from given)
                select present * share, "right" from library_presence('asked', 25) join given using (query)"""
            predicted, right = zip(*db.sql(sql, given=pa.Table.from_pylist(rows)).fetchall(), strict=True)
            summarize(f"{label}, {size} {'related ' * related}compounds", np.array(predicted), np.array(right))


def whole(db, records, groups, rng):
    asked, kept = np.array([rng.choice(rows) for rows in groups]), rng.random(len(groups)) < 0.5
    gone = {*asked, *(row for rows, keep in zip(groups, kept, strict=True) if not keep for row in rows)}
    held = [record for row, record in enumerate(records) if row not in gone]
    imported(db, held)
    spectra, draws = as_spectra([records[row] for row in asked]), rng.random(len(asked))
    for label, shown, share in [
        *((*kind, 0.5) for kind in SHOWN.items()),
        *(("full scans", as_they_are, s) for s in (0.1, 0.9)),
    ]:
        chosen = np.flatnonzero(draws < np.where(kept, share, 1 - share) / max(share, 1 - share))
        sql = "select item, library_share, arg_min(probability, rank) as p, arg_min(compound, rank) as first, "
        sql += "arg_max(compound, score) as by_score from weighed_hits('unknowns', 'held', 1, false, null) group by all"
        hits = ask(db, sql, list(unknowns("", shown(spectra.take(chosen), rng))))
        first, by_score = (
            np.array([hit[key] == compound(records[asked[chosen[hit["item"]]]]) for hit in hits])
            for key in ("first", "by_score")
        )
        present = kept[chosen[[hit["item"] for hit in hits]]]
        summarize(f"{label}, {share:.0%} held", np.array([hit["p"] for hit in hits]), first)
        print(
            f"  estimated {hits[0]['library_share']:.0%} held; of those, {first[present].mean():.1%} right first, "
            f"and {by_score[present].mean():.1%} by score alone"
        )


def published_values():
    """Polar RIs by InChIKey."""
    folder, values = massbank("massbank_ei").parents[2] / "retention", defaultdict(list)
    with gzip.open(folder / "nist_standard_polar_inchikeys.csv.gz", "rt", encoding="utf-8") as handle:
        inchikeys = {row["CID"]: row["inchikey"] for row in csv.DictReader(handle)}
    with gzip.open(folder / "nist_standard_polar.csv.gz", "rt", encoding="utf-8") as handle:
        for row in csv.DictReader(handle):
            values[inchikeys.get(row["CID"])].append(float(row["KovatsRetention"]))
    return {inchikey: ris for inchikey, ris in values.items() if inchikey}


def together(db, records, groups, rng):
    """The library has one spectrum of 80% of the compounds. Its RIs and the runs' are medians of different reports."""
    values = published_values()
    groups = [rows for rows in groups if len(values.get(records[rows[0]]["inchikey"], ())) >= 4]
    reports = [rng.permutation(values[records[rows[0]]["inchikey"]]) for rows in groups]
    own_ri, library_ri = (np.array([np.median(ris[half::2]) for ris in reports]) for half in (0, 1))
    asked, held = np.array([rng.choice(rows, 2, replace=False) for rows in groups]).T
    kept = np.flatnonzero(rng.random(len(groups)) < 0.8)
    imported(db, [records[held[k]] | {"ri": library_ri[k], "ri_scale": "alkane"} for k in kept])
    spectra = as_spectra([records[row] for row in asked])
    place = {records[held[k]]["accession"]: k for k in kept}
    nearest = find_candidates(spectra, np.arange(len(asked)), spectra.take(rng.choice(len(asked), 60)), top=24)
    runs = [rng.permutation(nearest.row[nearest.query == run][:24])[:20] for run in range(60)]
    for ladder in False, True:
        rows = [
            row | {"rt_s": own_ri[k], "by_order": True, "judged_ri": own_ri[k] if ladder else None}
            for owner, run in enumerate(runs)
            for k, row in zip(run, unknowns(owner, as_they_are(spectra.take(run), rng)), strict=True)
        ]
        for label, hits in (
            ("one by one", "hits_of('unknowns', 'held', 1, false, null)"),
            ("together", "names_of('unknowns', 'held', null, null)"),
        ):
            found = ask(db, f"select owner, item, accession, probability from {hits} where spectrum > 0", rows)
            right = np.array([place[hit["accession"]] == runs[int(hit["owner"])][hit["item"]] for hit in found])
            label = f"{'with' if ladder else 'without'} a ladder, {label}, {right.mean():.1%} right first"
            summarize(label, np.array([hit["probability"] for hit in found]), right)


def main():
    records = read_spectra(massbank("massbank_ei")).spectra.to_pylist()
    fitted = set(map(compound, read_spectra(massbank("massbank_ei_open")).spectra.to_pylist()))
    groups = [rows for rows in replicate_groups(records) if compound(records[rows[0]]) not in fitted]
    with tempfile.TemporaryDirectory() as name, hisdb.open(Path(name) / "lab.hisdb") as db:
        imported(db, records[:1])
        for part in small, whole, together:
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(db, records, groups, np.random.default_rng(0))


if __name__ == "__main__":
    main()
