"""What histories cost, as whole commands on simulated runs of 300 compounds: python benchmarks/histories.py

Real work is timed on 100 runs that are ingested and measured in the ordinary way. The larger histories repeat those
runs' stored rows and scans under new names, with scattered areas.
"""

import argparse
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from measure import hisdb_cost, print_ratio

import hisdb
from hisdb.algorithms.matching.settings import AlignedSettings
from hisdb.session import Session
from hisdb.simulate import Instrument, random_mixture, random_spectrum, replicate, simulate_scans
from hisdb.simulate.peaks import Peak
from hisdb.simulate.writers import write_andi
from hisdb.store.scans import scan_file

COMPOUNDS, BATCH, REPEATS = 300, 10, 3
INSTRUMENT = Instrument(start_s=60, end_s=1560)
RUN_TABLES = ("runs", "deconvolutions", "components")
MEMBER_TABLES = ("history_runs", "history_assignments", "measurements")
SAMPLED = """
    with members as (select history as series, * from stored.history_runs where history = $h)
    select member.recording ->> 'run' from (select unnest(sample) as member from sampled_members('members', $size))
"""


def write_runs(folder, name, count):
    """Each has a compound of its own, so that entries keep being founded, as in a real history."""
    mixture, chance = (
        random_mixture(COMPOUNDS, INSTRUMENT, fwhm_s=2.5, area_range=(2e5, 1e7)),
        np.random.default_rng(count),
    )
    for k in range(count):
        own = Peak(chance.uniform(100, 1500), 2e6, *random_spectrum(chance), fwhm_s=2.5)
        peaks = replicate([*mixture, own], 1000 * count + k, shift_s=k % 5, stretch=1 + 0.001 * (k % 4))
        write_andi(folder / name / f"{name}_{k:03}.cdf", simulate_scans(peaks, INSTRUMENT, k))
    return folder / name


def copied(table, rows, first, chance):
    changed = {"run": pc.binary_join_element_wise(f"copy_{first}", rows["run"], "_")}
    changed |= {
        key: rows[key].to_numpy() + first + 1000 for key in {"join_order", "ingest_order"} & {*rows.column_names}
    }
    if table == "measurements":
        changed["area"] = pc.multiply(rows["area"], chance.lognormal(0, 0.05, len(rows)))
    return pa.table({key: changed.get(key, rows[key]) for key in rows.column_names}, rows.schema)


def grow(database, history, size, whole=True):
    """Copies of the members, up to this size. Unless `whole`, they lack components, and scans that are not read."""
    session, chance = Session(database), np.random.default_rng(size)
    with session.write("benchmark"):
        members = session.column(
            "select run from stored.history_runs where history = $h order by join_order", h=history
        )
        rows = {t: session.table(f"from stored.{t} where run like 'member%'") for t in RUN_TABLES}
        rows |= {
            t: session.table(f"from stored.{t} where run like 'member%' and history = $h", h=history)
            for t in MEMBER_TABLES
        }
        originals = [run for run in members if run.startswith("member")]
        firsts = range(len(members), size, len(originals))
        for table, found in rows.items():
            if firsts and (whole or table != "components"):
                session.append(table, pa.concat_tables(copied(table, found, first, chance) for first in firsts))
        sampled = session.column(SAMPLED, h=history, size=AlignedSettings.look_back_runs)
        for first, run in product(firsts, originals):
            if whole or f"copy_{first}_{run}" in sampled:
                file = scan_file(session.store, run)
                session.store.add("scans", session.store.path(file).read_bytes(), file.rows, f"copy_{first}_{run}")
        [record] = session.rows("from stored.histories where history = $h", h=history)
        session.delete("histories", "history = $h", h=history)
        session.append("histories", [record | {"learnt_from": size}])
    session.close()


def main(folder, runs, members, rebuilding):
    database = folder / "lab.hisdb"

    def cost(*arguments, repeats=1):
        return hisdb_cost(*arguments, "--db", database, repeats=repeats)

    def compare(history, glob="case_000"):
        return cost("compare", glob, "--history", history, repeats=REPEATS)

    def add(history, run):
        return cost("history", "add", history, run)

    def show(label, value, baseline, aim):
        print_ratio(f"{label}, CPU", value, baseline, "s", aim)

    cost("ingest", write_runs(folder, "case", BATCH + 1), "--jobs", 1)
    ingest = cost("ingest", write_runs(folder, "member", runs), "--jobs", 1)
    (folder / "ladder.csv").write_text("carbons,rt_s\n" + "".join(f"{c},{60 + 75 * (c - 10)}\n" for c in range(10, 31)))
    cost("calibrate", "--table", folder / "ladder.csv")
    show(f"building a history / ingesting its {runs} runs", add("large", "member_*").cpu_s, ingest.cpu_s, "at most 1")
    add("small", "member_00*")
    with hisdb.open(database) as db:
        print("entries:", {row["history"]: row["entry_count"] for row in db.history.list().to_pylist()})

    empty, one = cost("sql", "select 1", repeats=REPEATS).cpu_s, compare("small").cpu_s
    show("compare one run / select 1", one, empty, "at most 2.5")
    show("each further run / select 1", (compare("small", "case_*").cpu_s - one) / BATCH, empty, "at most 0.4")
    small_add = add("small", "case_001")
    rebuilt = cost("history", "rebuild", "large", "--jobs", 1) if rebuilding else None
    grow(database, "large", members)
    large = compare("large")
    show(f"compare at {members} members / 10", large.cpu_s, one, "at most 1.5")
    show(f"history add at {members} members / 10", add("large", "case_001").cpu_s, small_add.cpu_s, "at most 2")
    if rebuilt:
        again = cost("history", "rebuild", "large", "--jobs", 1)
        show(
            f"rebuild for each member, at {members} / {runs}", again.cpu_s / members, rebuilt.cpu_s / runs, "at most 1"
        )
        print_ratio("rebuild, peak memory", again.peak_mb, 1024, "MB", "under 1")
    grow(database, "large", 10 * members, whole=False)
    huge = cost("compare", "case_000", "--history", "large")
    show(f"compare at {10 * members} members / 10", huge.cpu_s, one, "none")
    print(
        f"peak memory of compare: {large.peak_mb:.0f} MB at {members} members, {huge.peak_mb:.0f} MB at {10 * members}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=100, help="that are really ingested and measured")
    parser.add_argument("--members", type=int, default=1000)
    parser.add_argument("--no-rebuild", action="store_true", help="spares measuring all the members")
    parser.add_argument("--keep", type=Path, help="a new folder to work in, which is not deleted")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(asked.keep or Path(scratch), asked.runs, asked.members, not asked.no_rebuild)
