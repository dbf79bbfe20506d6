"""How quickly the workbench answers in a large database, and how a long TOF run pans in Chromium.

    python benchmarks/workbench.py [--runs 2000] [--tof-scans 100000] [--keep FOLDER] [--no-browser]

The database holds 20 simulated runs and copies of their stored rows, since deconvolving thousands would take long.
A request's time is that of the whole round trip over HTTP. The CPU time counts client and server together.
"""

import argparse
import hashlib
import json
import shutil
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pyarrow as pa
from measure import hisdb_cost, print_ratio

import hisdb
from hisdb.algorithms.scans import Scans
from hisdb.session import Session
from hisdb.simulate import Instrument, random_mixture, replicate, simulate_scans
from hisdb.simulate.writers import write_andi
from hisdb.store.scans import encode_scans, read_scans
from hisdb.workbench.server import Workbench

INSTRUMENT = Instrument(start_s=120, end_s=720, mz_range=(40, 400), bleed=2000)
MIXTURE = random_mixture(100, INSTRUMENT, seed=1, fwhm_s=2.5)
ORIGINALS = 20
REQUESTS = 30
TOF_POINTS_A_SCAN, TOF_SPIKES = 100, 300


def tof_scans(count: int) -> tuple[Scans, np.ndarray]:
    """Noise with peaks that are one scan wide, the hardest for thinning, and those peaks' scans."""
    random = np.random.default_rng(1)
    intensity = random.poisson(50, (count, TOF_POINTS_A_SCAN)).astype(float)
    spikes = np.linspace(50, count - 50, TOF_SPIKES).astype(int)
    intensity[spikes, 33] += random.uniform(2e3, 5e4, TOF_SPIKES)
    mz = np.tile(np.arange(40.0, 40 + TOF_POINTS_A_SCAN), count)
    rt_s = np.linspace(INSTRUMENT.start_s, INSTRUMENT.end_s, count)
    return Scans(rt_s, np.arange(count + 1) * TOF_POINTS_A_SCAN, mz, intensity.ravel()), spikes


def build(work: Path, runs: int, tof: Scans) -> None:
    (work / "runs").mkdir(parents=True)
    for number in range(ORIGINALS):
        scans = simulate_scans(replicate(MIXTURE, number, jitter_s=0.1), INSTRUMENT, number)
        write_andi(work / f"runs/run_{number:05}.cdf", scans)
    with hisdb.open(work / "lab.hisdb") as db:
        db.ingest(work / "runs", jobs=1)
        db.history.add("h", "run_*")
    names = [*(f"run_{number:05}" for number in range(ORIGINALS, runs - 1)), "tof"]
    originals = [f"run_{number % ORIGINALS:05}" for number in range(len(names))]
    digests = [hashlib.sha256(name.encode()).hexdigest() for name in names]
    copies = pa.table({"name": names, "original": originals, "digest": digests, "place": range(len(names), 0, -1)})
    with closing(Session(work / "lab.hisdb")) as session, session.write("copy"):
        short = read_scans(session.store, originals[0]).between(120, 125)  # only the catalog sees these
        for name, original in zip(names, originals, strict=True):
            scans = tof if name == "tof" else read_scans(session.store, original) if name in names[:60] else short
            session.store.add("scans", encode_scans(name, scans), len(scans), name)
        own = {"runs": f", c.digest as sha256, {ORIGINALS} + c.place as ingest_order"}
        for table in ("runs", "deconvolutions", "components"):
            renamed = f"select t.* replace (c.name as run{own.get(table, '')})"
            sql = f"{renamed} from stored.{table} as t join copies as c on c.original = t.run order by run"
            session.append(table, session.table(sql, copies=copies))


@contextmanager
def serving(database: Path) -> Iterator[Workbench]:
    with Workbench(database) as workbench:
        thread = threading.Thread(target=workbench.run)
        thread.start()
        try:
            yield workbench
        finally:
            workbench.stop()
            thread.join()


def timed(workbench: Workbench, pane: str, addresses: list[dict]) -> tuple[float, float, dict]:
    """The median wall and CPU seconds, and the last answer."""
    walls, cpus = [], []
    with closing(HTTPConnection(*workbench.listener.getsockname())) as connection:
        for address in addresses:
            wall, cpu = time.perf_counter(), time.process_time()
            signed = {"authorization": f"Bearer {workbench.keys.token}"}
            connection.request("GET", f"/pane/{pane}?{urlencode(address)}", headers=signed)
            answer = json.load(connection.getresponse())
            walls.append(time.perf_counter() - wall)
            cpus.append(time.process_time() - cpu)
            assert "error" not in answer, answer
    return statistics.median(walls), statistics.median(cpus), answer


def requests(workbench: Workbench, database: Path, spikes_s: np.ndarray) -> None:
    baseline = hisdb_cost("sql", "select 1", "--db", database, repeats=5)
    for run in ("run_00025", "tof"):
        opened = {"run": run, "history": "h" if run != "tof" else ""}
        print(f"opening {run}: {timed(workbench, 'chromatogram', [opened])[1]:.2f} CPU s")
        times = np.linspace(3, 10, REQUESTS)
        for label, pane, addresses in (
            ("a trace", "chromatogram", [{"mz": 50 + step} for step in range(REQUESTS)]),
            ("a pan", "chromatogram", [{"mz": 73, "view": f"{at}_{at + 1.5}"} for at in times]),
            ("a scan's spectrum", "spectrum", [{"scans": at} for at in times]),
            (
                "a mean less background",
                "spectrum",
                [{"scans": f"{t}_{t + 0.2}", "background": "2.1_2.3"} for t in times],
            ),
        ):
            wall_s, cpu_s, _ = timed(workbench, pane, [opened | address for address in addresses])
            print_ratio(f"{run}: {label} / select 1, wall", wall_s, baseline.wall_s, "s", "under 0.2")
            print_ratio(f"{run}: {label} / select 1, CPU", cpu_s, baseline.cpu_s, "s", "under 0.2")
    for view in ("", "5_6"):
        [plot] = timed(workbench, "chromatogram", [opened | {"view": view}])[2]["plots"]["chromatogram"]
        x = np.array(plot["figure"]["data"][0]["x"])
        kept = sum(np.abs(60 * x - at_s).min() < 0.001 for at_s in spikes_s)
        print(f"tof, view {view or 'whole'}: {len(x):,} points keep {kept} of {len(spikes_s)} peaks of one scan")
    wall_s, _, answer = timed(workbench, "latest", [{}])
    print_ratio("the first page's list / select 1, wall", wall_s, baseline.wall_s, "s", "no comparison awaited")
    assert answer["unfinished"]


def panning(workbench: Workbench) -> None:
    """The browser's own work for each step of a pan, against that on an ordinary run."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(300_000)
        meter, costs_ms = page.context.new_cdp_session(page), {}
        meter.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy_s() -> float:
            return next(
                m["value"] for m in meter.send("Performance.getMetrics")["metrics"] if m["name"] == "TaskDuration"
            )

        for run in ("run_00025", "tof"):
            page.goto(f"{workbench.origin}/run?run={run}&history=&mz=73&view=5_7&token={workbench.keys.token}")
            page.wait_for_function(
                "() => document.querySelector('#chromatogram svg') && !document.querySelector('[aria-busy=true]')",
                polling=200,
            )
            page.check("input[value=pan]")
            page.mouse.move(1000, 150)
            page.mouse.down()
            before = busy_s()
            for step in range(1, 61):
                page.mouse.move(1000 - 10 * step, 150)
                page.evaluate("new Promise(requestAnimationFrame)")
            costs_ms[run] = 1000 * (busy_s() - before) / 60
            page.mouse.up()
            page.wait_for_function("() => !location.search.includes('view=5_7')", polling=100)
        print_ratio("a frame of a pan in Chromium, TOF / quadrupole", costs_ms["tof"], costs_ms["run_00025"], "ms", "1")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--tof-scans", type=int, default=100_000)
    parser.add_argument("--keep", type=Path, help="build in this folder, or use the database that it already holds")
    parser.add_argument("--no-browser", action="store_true")
    options = parser.parse_args()
    tof, spikes = tof_scans(options.tof_scans)
    with tempfile.TemporaryDirectory() as scratch:
        work = options.keep or Path(scratch)
        if not (work / "lab.hisdb").exists():
            build(work, options.runs, tof)
        with serving(work / "lab.hisdb") as workbench:
            if not options.no_browser:
                panning(workbench)
        with serving(work / "lab.hisdb") as workbench:
            requests(workbench, work / "lab.hisdb", tof.rt_s[spikes])
