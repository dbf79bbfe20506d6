"""How far flags can be trusted on real replicates: python benchmarks/history_flags.py 'FOLDER/NAME*'

1. Each run is compared with a history of the others. Replicates should raise few flags.
2. Changes are planted in each run's raw scans, which are also halved and made to drift. Those should be flagged.
3. The runs are added one at a time in several orders. The same components should end up together.
"""

import argparse
import logging
import tempfile
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np

import hisdb
from hisdb.algorithms.mass_axis import MassAxis
from hisdb.algorithms.scans import Scans
from hisdb.session import Session
from hisdb.simulate.writers import write_andi
from hisdb.store.scans import read_scans

FLAGS = ("NEW", "MISSING", "HIGH", "LOW")
FOLDS = {"MISSING": 0.0, "HIGH": 10.0, "LOW": 0.1}
PLANTS_EACH, CLEAR_SNR, APART_S = 2, 50, 15.0
DILUTION, STRETCH, SHIFT_S = 0.5, 1.01, 6.0
ORDERS = 4


def plant(session, run, chance):
    """The run's scans with changes, and each change's status and time. What is new has a spectrum from elsewhere."""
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
    masses = MassAxis(*axis.values()).nominal(scans.mz)
    counts = np.zeros((len(scans), masses.max() + 1))
    np.add.at(counts, (scans.scan_of_points(), masses), scans.intensity)
    planted, wanted = [], [status for _ in range(PLANTS_EACH) for status in FLAGS]
    for component in (clear[k] for k in chance.permutation(len(clear))):
        if not wanted:
            break
        rt_s = chance.uniform(clear[0]["rt_s"], clear[-1]["rt_s"]) if wanted[0] == "NEW" else component["rt_s"]
        if all(abs(rt_s - taken) > APART_S for _, taken in planted):
            planted.append((wanted.pop(0), rt_s))
            change(counts, scans.rt_s, component, *planted[-1])
    scan, mz = np.nonzero(counts >= scans.intensity[scans.intensity > 0].min() / DILUTION)
    offsets = np.searchsorted(scan, np.arange(len(scans) + 1))
    return Scans(STRETCH * scans.rt_s + SHIFT_S, offsets, mz.astype(float), DILUTION * counts[scan, mz]), planted


def change(counts, times_s, component, status, rt_s):
    shape = np.interp(times_s - rt_s + component["rt_s"], component["elution_rt_s"], component["elution"], 0, 0)
    fitted, recorded = np.outer(shape, component["intensity"]), counts[:, component["mz"]]
    if status == "NEW":
        counts[:, component["mz"]] += fitted
        return
    # Where the compound is most of an ion's signal, all of that is changed, so that no misfit stays behind.
    own = np.where(fitted > 0.7 * recorded, recorded, fitted)
    counts[:, component["mz"]] += (FOLDS[status] - 1) * own


def is_same(flag, before):
    """Whether a flag of the changed run was there before the changes."""
    rt_s = STRETCH * before["rt_s"] + SHIFT_S if flag["component"] else before["rt_s"]
    return before["status"] in FLAGS and abs(flag["rt_s"] - rt_s) < 3


def companions(db, history):
    """Pairs of components that share an entry."""
    entries = db.sql(
        "select list((run, component) order by run) from history_members where history = $h group by entry", h=history
    )
    return {pair for (members,) in entries.fetchall() for pair in combinations(members, 2)}


def main(db, runs, folder):
    chance, session = np.random.default_rng(1), Session(db.path)
    db.history.add("all", runs)
    outcomes, others = Counter(), 0
    for run in runs:
        db.history.add(f"less {run}", [other for other in runs if other != run])
        plain = db.compare(run, history=f"less {run}").to_pylist()
        print(run, dict(Counter(row["status"] for row in plain).most_common()), flush=True)
        session.refresh()
        scans, planted = plant(session, run, chance)
        write_andi(folder / f"planted {run}.cdf", scans)
        db.ingest(folder / f"planted {run}.cdf", jobs=1)
        rows = db.compare(f"planted {run}", history=f"less {run}").to_pylist()
        flags = [row for row in rows if row["status"] in FLAGS]
        for status, rt_s in planted:
            near = [r for r in flags if abs(r["rt_s"] - (STRETCH * rt_s + SHIFT_S if r["component"] else rt_s)) < 3]
            found = [row["status"] for row in near]
            outcomes[status, status if status in found else "/".join(sorted(set(found))) or "no flag"] += 1
            flags = [row for row in flags if row not in near]
        others += sum(not any(is_same(row, before) for before in plain) for row in flags)
    for status in FLAGS:
        found = {outcome: count for (wanted, outcome), count in outcomes.most_common() if wanted == status}
        aim = "most" if status in ("NEW", "MISSING") else "most, where the replicates agree"
        print(f"planted {status}: {found.get(status, 0)} of {sum(found.values())} found, {found} (aim: {aim})")
    print(f"other flags that planting, dilution and drift raised: {others} (aim: at most one a run)")
    for order in range(ORDERS):
        for run in chance.permutation(runs):
            db.history.add(f"order {order}", str(run))
    pairs = [companions(db, f"order {order}") for order in range(ORDERS)]
    agreement = [2 * len(a & b) / (len(a) + len(b)) for a, b in combinations(pairs, 2)]
    print(f"pairs of components that two orders both join: {np.mean(agreement):.1%} (aim: at least 95%)")
    session.close()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="+", help="files, folders or globs of three or more replicate runs")
    logging.getLogger("hisdb").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch, hisdb.open(Path(scratch) / "lab.hisdb") as database:
        ingested = database.ingest(parser.parse_args().paths)
        main(database, sorted(filter(None, ingested["run"].to_pylist())), Path(scratch))
