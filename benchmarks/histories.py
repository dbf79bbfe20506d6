"""How `history add` and `compare` scale, as whole commands, on simulated runs of 300 components.

A few runs are simulated, ingested and calibrated in the ordinary way. The rest are copies of their stored rows, with
scattered areas and a compound of their own each, so that the history's entries keep growing as a real one's do.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from measure import hisdb_cost, print_ratio

import hisdb
from hisdb.session import Session
from hisdb.simulate import Instrument, random_mixture, random_spectrum, replicate, simulate_scans
from hisdb.simulate.writers import write_andi
from hisdb.store.scans import scan_file

COMPONENTS, ORIGINALS, OWN_COMPOUNDS, REPEATS = 300, 4, 1, 2
MEMBERS = 1000
INSTRUMENT = Instrument(start_s=60, end_s=1560)


def ingest_originals(folder):
    mixture = random_mixture(COMPONENTS, INSTRUMENT, fwhm_s=2.5, area_range=(2e5, 1e7))
    for k in range(ORIGINALS):
        peaks = replicate(mixture, k, shift_s=k, stretch=1 + 0.001 * k)
        write_andi(folder / f"original_{k}.cdf", simulate_scans(peaks, INSTRUMENT, k))
    ladder = "".join(f"{carbons},{60 + 75 * (carbons - 10)}\n" for carbons in range(10, 31))
    (folder / "ladder.csv").write_text("carbons,rt_s\n" + ladder, encoding="utf-8")
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest(str(folder / "*.cdf"))
        db.calibrate(table=folder / "ladder.csv")


def add_copies(database, numbers):
    session, chance = Session(database), np.random.default_rng(numbers.start)
    with session.write("benchmark"):
        originals = [
            {
                t: session.table(f"from stored.{t} where run = $run", run=run)
                for t in ("runs", "deconvolutions", "components")
            }
            | {"scans": scan_file(session.store, run)}
            for run in (f"original_{k}" for k in range(1, ORIGINALS))
        ]
        for start in range(0, len(numbers), 50):
            copies = [copy_of(session, originals[n % len(originals)], n, chance) for n in numbers[start : start + 50]]
            for table in copies[0]:
                session.append(table, pa.concat_tables(copy[table] for copy in copies))
    session.close()


def copy_of(session, original, number, chance):
    def changed(table, **columns):
        return pa.table({name: columns.get(name, table[name]) for name in table.column_names}, table.schema)

    run, scans, components = f"run_{number:04}", original["scans"], original["components"]
    if number <= MEMBERS:  # the others' scans are never opened, and would only fill the disk
        session.store.add("scans", session.store.path(scans).read_bytes(), scans.rows, run)
    own = [random_spectrum(chance) for _ in range(OWN_COMPOUNDS)]
    extra = changed(
        components.slice(0, OWN_COMPOUNDS),
        rt_s=chance.uniform(100, 1500, OWN_COMPOUNDS),
        mz=[spectrum.mz for spectrum in own],
        intensity=[spectrum.intensity for spectrum in own],
    )
    both = pa.concat_tables([components, extra]).sort_by("rt_s")
    areas = both["area"].to_numpy() * chance.lognormal(0, 0.1, len(both))
    return {
        "runs": changed(original["runs"], run=[run], ingest_order=[100 + number], sha256=[run]),
        "deconvolutions": changed(original["deconvolutions"], run=[run]),
        "components": changed(both, run=[run] * len(both), component=np.arange(1, len(both) + 1), area=areas),
    }


def compare(database, history):
    return hisdb_cost("compare", "original_0", "--history", history, "--db", database, repeats=REPEATS)


def add(database, history):
    costs = []
    for _ in range(REPEATS):
        costs.append(hisdb_cost("history", "add", history, "run_0000", "--db", database))
        with hisdb.open(database) as db:
            db.history.remove(history, "run_0000")
    return min(costs)


def make_history(database, name, size):
    with hisdb.open(database) as db:
        db.history.add(name, [f"run_{number:04}" for number in range(1, size + 1)])
        return len(db.history.show(name))


def report(label, small, large, limit):
    print_ratio(f"{label}, wall", large.wall_s, small.wall_s, "s", f"at most {limit}")
    print_ratio(f"{label}, CPU", large.cpu_s, small.cpu_s, "s", f"at most {limit}")
    print_ratio(f"{label}, peak memory", large.peak_mb, 1024, "MB", "under 1")


def main(folder):
    database = folder / "lab.hisdb"
    ingest_originals(folder)
    add_copies(database, range(11))
    few = make_history(database, "small", 10)
    add_at_10, compare_at_10 = add(database, "small"), compare(database, "small")
    add_copies(database, range(11, 200))
    compare_among_200 = compare(database, "small")
    add_copies(database, range(200, 2000))
    report("compare among 2,000 runs / 200", compare_among_200, compare(database, "small"), 2)
    start = time.perf_counter()
    many = make_history(database, "large", MEMBERS)
    print(f"a history of 1,000 runs has {many} entries (of 10: {few}), built in {time.perf_counter() - start:.0f} s")
    report("history add at 1,000 members / 10", add_at_10, add(database, "large"), 3)
    report("compare at 1,000 members / 10", compare_at_10, compare(database, "large"), 3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
