"""What retention indices add to a library search.

    python benchmarks/search_ri.py

A library's own RIs: each laboratory's MassBank spectra against all the others', on columns of 5% phenyl.
Literature windows: MassBank replicates, each given one of its compound's published polar RIs, which is then kept out
of the windows. Needs HISDB_REFERENCE_DATA, as search_calibration.py does, and for the second part its retention/.
"""

import random
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from search_accuracy import calibration_error, published_values
from search_calibration import compound, massbank

import hisdb
from hisdb.readers.spectra import read_spectra
from hisdb.workflows.libraries import write_msp

LABORATORIES = ("Osaka_Univ", "RIKEN", "GL_Sciences_Inc")


def best_hits(db, folder, queries, library, column_class):
    """With and without RIs, a row for each query: whether it is present, whether right, and the probability."""
    write_msp(queries, folder / "queries.msp")
    write_msp(library, folder / "library.msp")
    db.library.import_(folder / "library.msp", "others", replace=True)
    held = set(map(compound, library))
    for use_ri in (False, True):
        hits = db.library.search(folder / "queries.msp", "others", top=1, use_ri=use_ri, column_class=column_class)
        for hit in hits.to_pylist():
            truth = compound(queries[hit["query"] - 1])
            yield use_ri, (truth in held, hit["compound"] == truth, hit["probability"])


def between_laboratories(db, folder):
    spectra = read_spectra(massbank("massbank_ei_open")).spectra.to_pylist()
    for laboratory in LABORATORIES:
        queries = [s for s in spectra if f"-{laboratory}-" in s["accession"] and s["ri"]]
        others = [s for s in spectra if f"-{laboratory}-" not in s["accession"]]
        yield from best_hits(db, folder, queries, others, "semi-standard non-polar")


def against_literature(db, folder):
    chance, path = random.Random(0), massbank("massbank_ei")
    values, replicates = published_values(), defaultdict(list)
    for spectrum in read_spectra(path).spectra.to_pylist():
        if not spectrum["derivative"]:
            replicates[compound(spectrum)].append(spectrum | {"ri": None, "ri_scale": None, "column_class": None})
    queries, library = [], []
    for spectra in replicates.values():
        chance.shuffle(spectra)
        if len(spectra) > 1 and (ris := values.get(spectra[0]["inchikey"])):
            queries.append(spectra.pop(0) | {"ri": ris.pop(chance.randrange(len(ris)))})
            spectra = spectra * (chance.random() < 0.5)
        library += spectra
    rows = "".join(f"{inchikey},{ri}\n" for inchikey, ris in values.items() for ri in ris)
    (folder / "literature.csv").write_text(f"inchikey,ri\n{rows}", encoding="utf-8")
    db.ri.import_(folder / "literature.csv", column_class="standard polar")
    return best_hits(db, folder, queries, library, "standard polar")


def report(title, results):
    print(title)
    for use_ri, label in ((False, "spectra alone"), (True, "with RIs")):
        present, right, probability = np.array([row for used, row in results if used == use_ri]).T
        named = probability >= 0.5
        print(
            f"  {label:13}: {len(right)} queries, {present.mean():.0%} in the library; of those "
            f"{right[present > 0].mean():.1%} right first; named {right[named].sum():.0f} rightly and "
            f"{(1 - right[named]).sum():.0f} wrongly; Brier score {np.mean((probability - right) ** 2):.3f}, "
            f"calibration error {calibration_error(probability, right):.3f}",
            flush=True,
        )


def main():
    with tempfile.TemporaryDirectory() as name, hisdb.open(Path(name) / "lab.hisdb") as db:
        report("The library's own RIs", list(between_laboratories(db, Path(name))))
        report("Literature windows", list(against_literature(db, Path(name))))


if __name__ == "__main__":
    main()
