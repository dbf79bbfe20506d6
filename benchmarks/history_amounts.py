"""Whether a history's table is true, on simulated cohorts: python benchmarks/history_amounts.py [LIBRARY.msp]

The spectra are the library's, or else random. Each draw has 24 samples of about 65 compounds.
"""

import argparse
import logging
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

import hisdb
from hisdb.algorithms.signal.similarity import as_spectrum, spectrum_matrix, unit_rows
from hisdb.readers.spectra import read_spectra
from hisdb.simulate import Instrument, Spectrum, random_spectrum, simulate_scans
from hisdb.simulate.cohorts import KINDS, simulate_cohort
from hisdb.simulate.writers import write_andi

INSTRUMENT = Instrument(
    60, 430, 0.35, (40, 500), noise_factor=3.5, threshold=100, bleed=2000, background=300, skew=-0.9
)
PLACES, SAMPLES, CLEAR_COUNTS = 42, 24, 600


def library_spectra(path):
    rows = read_spectra(path).spectra.select(["mz", "intensity"]).to_pylist()
    spectra = (as_spectrum(row["mz"], row["intensity"]) for row in rows[::7])
    inside = (Spectrum(mz[(mz >= 40) & (mz <= 500)], y[(mz >= 40) & (mz <= 500)]) for mz, y in spectra)
    return [s for s in inside if len(s.mz) >= 20 and (s.intensity > 0.1 * s.intensity.max()).sum() >= 3]


def ingest(db, folder, cohort):
    for k, peaks in enumerate(cohort.samples):
        write_andi(folder / f"s{k:02}.cdf", simulate_scans([peak for peak in peaks if peak.area], INSTRUMENT, k))
    db.ingest(str(folder / "*.cdf"), jobs=1)


def roots(spectra):
    return unit_rows(np.sqrt(spectrum_matrix([as_spectrum(*spectrum) for spectrum in spectra], 500)))


def score(db, history, cohort, within, counts):
    entries = db.history.show(history).to_pylist()
    areas = {(c["run"], c["entry"]): c["area"] for c in db.history.table(history, long=True).to_pylist()}
    similarity = (
        roots((p.mz, p.intensity) for p in cohort.compounds) @ roots((e["mz"], e["intensity"]) for e in entries).T
    )
    apart = abs(np.subtract.outer([p.rt_s for p in cohort.compounds], [e["rt_s"] for e in entries])) / 2.3
    fit = np.where((apart < 1) & (similarity > 0.7), similarity - 0.2 * apart, 0)
    pairs = {i: j for i, j in zip(*linear_sum_assignment(-fit), strict=True) if fit[i, j]}
    counts.update(
        compounds=len(fit), pure=sum(similarity[i, j] >= 0.9 for i, j in pairs.items()), extra=len(entries) - len(pairs)
    )
    for k, peaks in enumerate(cohort.samples):
        for i, peak in enumerate(peaks):
            found = areas[f"s{k:02}", entries[pairs[i]]["entry"]] if i in pairs else 0
            if not peak.area:
                counts.update(absences=1, invented=int(found > 0.1 * cohort.compounds[i].area))
            elif peak.height * max(peak.intensity) / sum(peak.intensity) > CLEAR_COUNTS:
                within[peak.name].append(abs(found / peak.area - 1) <= 0.2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("library", nargs="?", type=Path)
    parser.add_argument("--draws", type=int, default=4)
    parser.add_argument("--one-by-one", action="store_true", help="add each run by a command of its own")
    asked, within, counts = parser.parse_args(), defaultdict(list), Counter()
    logging.getLogger("hisdb").setLevel(logging.ERROR)
    spectra = library_spectra(asked.library) if asked.library else [random_spectrum(k) for k in range(200)]
    for seed in range(asked.draws):
        with tempfile.TemporaryDirectory() as scratch, hisdb.open(Path(scratch) / "lab.hisdb") as db:
            ingest(db, Path(scratch), cohort := simulate_cohort(spectra, PLACES, SAMPLES, seed))
            for runs in [f"s{k:02}" for k in range(SAMPLES)] if asked.one_by_one else ["*"]:
                db.history.add("all", runs)
            score(db, "all", cohort, within, counts)
    print(
        f"{counts['pure']} of {counts['compounds']} compounds have an entry at similarity 0.9; {counts['extra']} others"
    )
    print("amounts within 20%:", ", ".join(f"{kind} {np.mean(within[kind]):.3f}" for kind in KINDS))
    print(f"{counts['invented']} of {counts['absences']} true absences get a tenth of the usual amount")
