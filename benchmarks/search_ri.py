"""What retention indices add to a library search: each laboratory's MassBank spectra against all the others'.

    python benchmarks/search_ri.py

Needs HISDB_REFERENCE_DATA, as search_calibration.py does. The laboratories used columns of 5% phenyl.
"""

import tempfile
from pathlib import Path

import numpy as np
from search_calibration import calibration_error, massbank

import hisdb
from hisdb.readers.spectra import read_spectra
from hisdb.workflows.libraries import write_msp

LABORATORIES = ("Osaka_Univ", "RIKEN", "GL_Sciences_Inc")


def best_hits(db, folder, spectra, laboratory):
    """For each way of searching, a row for each query: whether it is present, whether right, probability."""
    own = [s for s in spectra if f"-{laboratory}-" in s["accession"]]
    queries, others = [s for s in own if s["ri"]], [s for s in spectra if f"-{laboratory}-" not in s["accession"]]
    write_msp(queries, folder / "queries.msp")
    write_msp(others, folder / "others.msp")
    db.library.import_(folder / "others.msp", "others", replace=True)
    held = {s["inchikey"][:14] for s in others}
    for use_ri in (False, True):
        hits = db.library.search(
            folder / "queries.msp", "others", top=1, use_ri=use_ri, column_class="semi-standard non-polar"
        )
        for hit in hits.to_pylist():
            truth = queries[hit["query"] - 1]["inchikey"][:14]
            yield use_ri, (truth in held, hit["compound"] == truth, hit["probability"])


def main():
    spectra = read_spectra(massbank("massbank_ei_open")).spectra.to_pylist()
    with tempfile.TemporaryDirectory() as name, hisdb.open(Path(name) / "lab.hisdb") as db:
        results = [row for laboratory in LABORATORIES for row in best_hits(db, Path(name), spectra, laboratory)]
    for use_ri, label in ((False, "spectra alone"), (True, "with RIs")):
        present, right, probability = np.array([row for used, row in results if used == use_ri]).T
        named = probability >= 0.5
        print(
            f"{label:13}: {len(right)} queries, {present.mean():.0%} in the library; of those "
            f"{right[present > 0].mean():.1%} right first; named {right[named].sum():.0f} rightly and "
            f"{(1 - right[named]).sum():.0f} wrongly; Brier score {np.mean((probability - right) ** 2):.3f}, "
            f"calibration error {calibration_error(probability, right, np.ones(len(right))):.3f}"
        )


if __name__ == "__main__":
    main()
