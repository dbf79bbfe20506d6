"""How often each outlier test rejects a value from a clean normal series, and how it treats one far value.

python benchmarks/outliers.py [SERIES]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import hisdb

TESTS = ("grubbs", "dixon", "esd", "tietjen_moore", "thompson_mean", "thompson_median")
SIZES = (3, 4, 5, 6, 8, 12, 20, 30, 60)
LOST = (
    "select split_part(compound, ' ', 1), count(*) from ri_outliers_with($test, min_deviation := 0) group by compound"
)


def main(count: int) -> None:
    rng = np.random.default_rng(0)
    series = {f"{n} {k}": rng.normal(1000, 30, n) for n in SIZES for k in range(count)}
    series |= {f"far {k}": np.append(rng.normal(1000, 30, 11), 1240) for k in range(count)}
    with tempfile.TemporaryDirectory() as folder, hisdb.open(Path(folder) / "lab.hisdb") as db:
        lines = (f"{name},{ri}\n" for name, values in series.items() for ri in values)
        (table := Path(folder) / "ri.csv").write_text("compound,ri\n" + "".join(lines), "utf-8")
        db.ri.import_(table, column_class="standard polar", program="ramp", data_type="linear")
        print(f"Percent of {count} series that lose a value; last, of those with one value 8 SD out, that lose only it")
        print(f"{'n':16}", *(f"{n:5}" for n in SIZES), "  far")
        for test in TESTS:
            lost = db.sql(LOST, test=test).fetchall()
            counts = [sum(size == str(n) for size, _ in lost) for n in SIZES] + [lost.count(("far", 1))]
            print(f"{test:16}", *(f"{100 * found / count:5.1f}" for found in counts))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
