"""Retention-index windows on 350,000 simulated records, the size of the database of Koo 2014, and on ten times that.

    python benchmarks/ri.py

The baseline is DuckDB's plain `group by` with mean, SD and median over the same Parquet files, in the same process.
Times are CPU time.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from measure import hisdb_cost, print_ratio, python_cost

import hisdb

RECORDS = 350_000
MOST_RECORDS_OF_A_COMPOUND = 2_500
# Shares as in the paper's Table 1, then each class's offset and typical SD.
CLASSES = {
    "semi-standard non-polar": (0.44, 10, 7),
    "standard non-polar": (0.31, 0, 7),
    "standard polar": (0.25, 400, 14),
}
PROGRAMS = {"isothermal": 0.14, "ramp": 0.66, "complex": 0.20}
DATA_TYPES = {"kovats": 0.17, "linear": 0.34, "normal alkane": 0.47, "lee": 0.02}

PLAIN = """select compound, column_class, program, avg(ri), stddev_pop(ri), median(ri) from ri_records
group by compound, column_class, program"""
DERIVED = "from ri_windows_with()"


def simulate(records: int) -> pa.Table:
    """Five values a compound, as in the paper: most have one and a few have thousands; 2% of values are far off."""
    generator = np.random.default_rng(records)
    sizes = np.minimum(generator.zipf(2.05, records), MOST_RECORDS_OF_A_COMPOUND)
    compound = np.repeat(np.arange(records), sizes)[:records]
    shares, offsets, sds = np.array(list(CLASSES.values())).T
    of_class = generator.choice(len(CLASSES), records, p=shares)
    sd = sds[of_class] * generator.lognormal(0, 0.5, records)[compound]
    ri = generator.uniform(600, 3000, records)[compound] + offsets[of_class] + sd * generator.standard_normal(records)
    ri += (generator.random(records) < 0.02) * generator.uniform(-300, 300, records)
    columns = {
        "compound": [f"simulated compound {k}" for k in compound],
        "ri": ri.round(),
        "column_class": pa.array(list(CLASSES)).take(of_class),
    }
    for name, kinds in (("program", PROGRAMS), ("data_type", DATA_TYPES)):
        columns[name] = pa.array(list(kinds)).take(generator.choice(len(kinds), records, p=list(kinds.values())))
    return pa.table(columns)


def store_directly(db: hisdb.Database, rows: pa.Table) -> None:
    """Without the reader, which is not what is measured here."""
    rows = rows.append_column("record", pa.array(np.arange(len(rows))))
    for name, text in (("column_type", "capillary"), ("source", "simulated")):
        rows = rows.append_column(name, pa.repeat(text, len(rows)))
    with db._session.write("simulate"):
        db._session.append("ri_records", rows)


def seconds(work: Callable[[], object], repeats: int) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(repeats))


def query_seconds(db: hisdb.Database, sql: str, repeats: int) -> float:
    return seconds(lambda: db.sql(sql).to_arrow_table(), repeats)


def main(folder: Path) -> None:
    pyarrow.csv.write_csv(simulate(RECORDS), folder / "records.csv")
    imported = hisdb_cost("ri", "import", folder / "records.csv", "--db", folder / "small")
    with hisdb.open(folder / "small") as db:
        [(compounds, largest, n)] = db.sql(
            "select count(*), arg_max(compound, n), max(n) from (select compound, count() n from ri_records group by 1)"
        ).fetchall()
        print(f"{RECORDS:,} records of {compounds:,} compounds, the largest with {n:,}")
        plain_s, derived_s = query_seconds(db, PLAIN, 7), query_seconds(db, DERIVED, 3)
        print_ratio("all default windows, derived / plain group by", derived_s, plain_s, "s", "40 or less")
        for label, work, aim in (
            ("all default windows, as kept", lambda: db.sql("from ri_windows").to_arrow_table(), 40),
            ("one compound's windows", lambda: db.ri.window(largest), 5),
        ):
            print_ratio(f"{label} / plain group by", seconds(work, 5), plain_s, "s", f"{aim} or less")
    derived = python_cost(
        "-c", f"import hisdb; hisdb.open({str(folder / 'small')!r}).sql({DERIVED!r}).to_arrow_table()"
    )
    print_ratio("peak memory, deriving all windows / 1 GB", derived.peak_mb, 1000, "MB", "under 1")
    print_ratio(f"peak memory, importing ({imported.wall_s:.0f} s) / 1 GB", imported.peak_mb, 1000, "MB", "under 1")

    with hisdb.open(folder / "large") as db:
        store_directly(db, simulate(10 * RECORDS))
        print_ratio("all windows, ten times the records", query_seconds(db, DERIVED, 2), derived_s, "s", "15 or less")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
