"""How far flags can be trusted on real replicates: python benchmarks/history_flags.py 'FOLDER/NAME*'

1. Each run is compared with a history of the others. Replicates should raise few flags.
2. Changes are planted in each run's raw scans, which are also halved and made to drift. Those should be flagged.
   HIDDEN is a new compound of a fifth of a known one's height, within a fifth of a width of its apex.
"""

import argparse
import logging
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import hisdb
from hisdb.algorithms.scans import Scans
from hisdb.algorithms.signal.mass_axis import MassAxis
from hisdb.session import Session
from hisdb.simulate.writers import write_andi
from hisdb.store.scans import read_scans

FLAGS = ("NEW", "MISSING", "HIGH", "LOW")
FOLDS = {"MISSING": 0.0, "HIGH": 10.0, "LOW": 0.1}
PLANTS_EACH, CLEAR_SNR, APART_S = 2, 50, 15.0
HIDDEN_SHARE, HIDDEN_WIDTHS, UNLIKE = 0.2, 0.2, 0.5
DILUTION, STRETCH, SHIFT_S = 0.5, 1.01, 6.0


def plant(session, run, chance, kinds=("HIDDEN", *FLAGS) * PLANTS_EACH):
    """The run's scans with changes, and each change's kind and time. What is new has a spectrum from elsewhere."""
    clear = session.rows(
        """select c.* from components as c join history_members as m using (run, component)
        join history_entries as e using (history, entry) join histories as h using (history)
        where history = 'all' and run = $run and e.n = h.run_count and c.quality >= 0.7 and c.snr >= $snr
        order by component""",
        run=run,
        snr=CLEAR_SNR,
    )
    [axis] = session.rows("select axis_knots_mz, axis_offsets_mz from stored.deconvolutions where run = $run", run=run)
    scans = read_scans(session.store, run)
    masses = MassAxis(*axis.values()).nominal_of(scans)
    counts = np.zeros((len(scans), masses.max() + 1))
    np.add.at(counts, (scans.scan_of_points(), masses), scans.intensity)
    planted, wanted = [], list(kinds)
    hosts = sorted(clear, key=lambda component: -component["height"])[: len(clear) // 3]
    for component in (clear[k] for k in np.tile(chance.permutation(len(clear)), 3)):
        if not wanted:
            break
        rt_s = chance.uniform(clear[0]["rt_s"], clear[-1]["rt_s"]) if wanted[0] == "NEW" else component["rt_s"]
        if wanted[0] == "HIDDEN":
            host = hosts[chance.integers(len(hosts))]
            if similarity(host, component) > UNLIKE:
                continue
            rt_s = host["rt_s"] + chance.uniform(-1, 1) * HIDDEN_WIDTHS * host["fwhm_s"]
            counts_at_apex = np.array(component["intensity"]) * HIDDEN_SHARE * host["height"] / component["height"]
            component = host | {"mz": component["mz"], "intensity": counts_at_apex}
        if all(abs(rt_s - taken) > APART_S for _, taken in planted):
            planted.append((wanted.pop(0), rt_s))
            change(counts, scans.rt_s, component, *planted[-1])
    scan, mz = np.nonzero(counts >= scans.intensity[scans.intensity > 0].min() / DILUTION)
    offsets = np.searchsorted(scan, np.arange(len(scans) + 1))
    return Scans(STRETCH * scans.rt_s + SHIFT_S, offsets, mz.astype(float), DILUTION * counts[scan, mz]), planted


def similarity(a, b):
    ours = dict(zip(a["mz"], a["intensity"], strict=True))
    shared = sum(np.sqrt(ours.get(mz, 0) * counts) for mz, counts in zip(b["mz"], b["intensity"], strict=True))
    return shared / np.sqrt(a["height"] * b["height"])


def change(counts, times_s, component, kind, rt_s):
    shape = np.interp(times_s - rt_s + component["rt_s"], component["elution_rt_s"], component["elution"], 0, 0)
    fitted, recorded = np.outer(shape, component["intensity"]), counts[:, component["mz"]]
    if kind not in FOLDS:
        counts[:, component["mz"]] += fitted
        return
    # Where the compound is most of an ion's signal, all of that is changed, so that no misfit stays behind.
    own = np.where(fitted > 0.7 * recorded, recorded, fitted)
    counts[:, component["mz"]] += (FOLDS[kind] - 1) * own


def is_at(row, rt_s):
    """Whether a row of the changed run lies at this time of the unchanged one."""
    return abs(row["rt_s"] - (STRETCH * rt_s + SHIFT_S if row["area"] else rt_s)) < 3


def main(db, runs, folder, seed, verbose):
    chance, session = np.random.default_rng(seed), Session(db.path)
    db.history.add("all", runs)
    outcomes, others = Counter(), 0
    for run in runs:
        db.history.add(f"less {run}", [other for other in runs if other != run])
        session.refresh()
        scans, planted = plant(session, run, chance)
        write_andi(folder / f"planted {run}.cdf", scans)
        db.ingest(folder / f"planted {run}.cdf", jobs=1)
        both = db.compare([run, f"planted {run}"], history=f"less {run}").to_pylist()
        plain, rows = ([row for row in both if (row["run"] == run) == as_recorded] for as_recorded in (True, False))
        print(run, dict(Counter(row["status"] for row in plain).most_common()), flush=True)
        before = [row for row in plain if row["status"] in FLAGS]
        flags = [row for row in rows if row["status"] in FLAGS]
        for kind, rt_s in planted:
            near = [row for row in rows if is_at(row, rt_s)]
            found = {row["status"] for row in near if row in flags}
            unprovable = any(row["reason"] in ("unproven", "scattered") and row["least_fold"] > 10 for row in near)
            hit = kind.replace("HIDDEN", "NEW") in found
            outcomes[
                kind, "found" if hit else "/".join(sorted(found)) or ("said unprovable" if unprovable else "no flag")
            ] += 1
            flags = [row for row in flags if row not in near]
            show(near if verbose and not hit else [], f"missed {kind} at {rt_s:.1f}")
        flags = [row for row in flags if not any(is_at(row, old["rt_s"]) for old in before)]
        others += len(flags)
        show(before * verbose, "as recorded")
        show(flags * verbose, "raised")
    for kind in ("HIDDEN", *FLAGS):
        print(
            f"planted {kind}:",
            {outcome: count for (wanted, outcome), count in outcomes.most_common() if wanted == kind},
        )
    print(f"other flags that planting, dilution and drift raised: {others} (aim: at most one a run)")
    session.close()


def hide_in_one(db, run, folder, seed):
    """A run with no replicates is its own history, and gets only HIDDEN compounds."""
    chance, session, found = np.random.default_rng(seed), Session(db.path), []
    db.history.add("all", run)
    for copy in range(4):
        session.refresh()
        scans, planted = plant(session, run, chance, ["HIDDEN"] * 6)
        write_andi(folder / f"planted {copy}.cdf", scans)
        db.ingest(folder / f"planted {copy}.cdf", jobs=1)
        new = [row for row in db.compare(f"planted {copy}", history="all").to_pylist() if row["status"] == "NEW"]
        found += [any(is_at(row, rt_s) for row in new) for _, rt_s in planted]
        print(f"{len(new)} NEW, {len(planted)} planted")
    print(f"planted HIDDEN: {sum(found)} of {len(found)} found")
    session.close()


def show(rows, label):
    for row in rows:
        figures = (f"{key} {row[key]:.4g}" for key in ("rt_s", "area", "area_sd", "fold", "least_fold") if row[key])
        print(f"    {label}: {row['status']} {row['reason']}, m/z {row['base_mz']},", *figures, row["note"] or "")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="+", help="files, folders or globs of three or more replicates, or one run")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--verbose", action="store_true", help="list each miss and each other flag")
    asked = parser.parse_args()
    logging.getLogger("hisdb").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch, hisdb.open(Path(scratch) / "lab.hisdb") as database:
        ingested = database.ingest(asked.paths, jobs=1)
        names = sorted(filter(None, ingested["run"].to_pylist()))
        if len(names) == 1:
            hide_in_one(database, names[0], Path(scratch), asked.seed)
        else:
            main(database, names, Path(scratch), asked.seed, asked.verbose)
