"""Precision and recall of the compound classes, molecular ions and halogen counts, against MassBank's structures.

    python benchmarks/classes.py [--shaping]

Half of the compounds, chosen by a checksum of their InChIKeys, shaped the rules; --shaping measures on those. The
other half is the test, but its errors were read once, so the compounds of RECETOX's library are a second. Each
compound counts once, however many spectra it has. Needs RDKit, and HISDB_REFERENCE_DATA as search_calibration.py does.
"""

import sys
import zlib
from collections import Counter

import numpy as np
from search_calibration import compound, massbank
from structure_classes import true_classes, true_mass_and_halogens

from hisdb.algorithms.classes.rules import classify, rule_book
from hisdb.algorithms.search.spectra import Spectra
from hisdb.readers.spectra import read_spectra


def report(label, claimed, right, true, keys):
    """`claimed`, `right` and `true` say for each spectrum whether hisdb speaks, rightly, and whether it should."""

    def mean_by_compound(among):
        counts = Counter(keys[among].tolist())
        weights = [1 / counts[key] for key in keys[among].tolist()]
        return f"{np.average((claimed & right)[among], weights=weights):.2f} of {len(counts)}" if counts else "none"

    print(f"{label:26} precision {mean_by_compound(claimed):14} recall {mean_by_compound(true)}")


def main():
    shaping, path = "--shaping" in sys.argv, massbank("massbank_ei")
    records = read_spectra(path).spectra.to_pylist()
    measure([record for record in records if (zlib.crc32(compound(record).encode()) % 2 == 0) == shaping])
    for other in path.parents[1].glob("with-ri/recetox*"):
        print(other.name)
        measure(read_spectra(other).spectra.to_pylist())


def measure(records):
    records = [record for record in records if true_classes(record) is not None]
    points = (np.concatenate([record[column] for record in records]) for column in ("mz", "intensity"))
    found = classify(Spectra.from_points([len(record["mz"]) for record in records], *points))
    keys, classes = np.array(list(map(compound, records))), list(map(true_classes, records))
    for name in dict.fromkeys(rule["class"] for rule in rule_book()["rule"]):
        true = np.array([name in own for own in classes])
        report(name, np.array([shown.compound_class == name for shown in found]), true, true, keys)

    known = [
        (shown, truth, compound(r))
        for shown, r in zip(found, records, strict=True)
        if (truth := true_mass_and_halogens(r))
    ]
    keys = np.array([key for *_, key in known])
    shown, truth = (
        np.array([[value or 0 for value in row[0][2:]] for row in known]),
        np.array([row[1] for row in known]),
    )
    report("molecular ion", shown[:, 0] > 0, shown[:, 0] == truth[:, 0], truth[:, 0] > 0, keys)
    halogens, exact = (shown[:, 1:].any(axis=1), truth[:, 1:].any(axis=1)), (shown == truth)[:, 1:].all(axis=1)
    report("chlorines and bromines", halogens[0], exact, halogens[1], keys)


if __name__ == "__main__":
    main()
