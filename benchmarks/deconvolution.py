"""CPU time for each further run of a batch (read, deconvolve, store) beside PyMassSpec, and how cost grows.

    python benchmarks/deconvolution.py [--peer PYTHON] [ANDI_FILE...]

PYTHON is an interpreter with `pip install PyMassSpec netCDF4`; by default this one. It takes a minute or so a file.
"""

import argparse
import gzip
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from measure import hisdb_cost, print_ratio

import hisdb
from hisdb.readers.runs import read_run
from hisdb.simulate.trials import QUADRUPOLE, Trial
from hisdb.simulate.writers import write_andi

MIXTURE = Trial(replace(QUADRUPOLE, mz_range=(40, 500)), mean_gap_fwhm=2.6), 250  # 25 minutes, 4,300 scans
TOF = Trial(replace(QUADRUPOLE, scan_interval_s=0.07, mz_range=(40, 500), skew=0.0), 1.9, mean_gap_fwhm=2.6), 100
BATCH = 8
REPEATS = 3


def simulated(path, trial, compounds):
    write_andi(path, trial.draw(compounds)[1])
    return path


def further_run_s(path, folder, batch=BATCH):
    """Ingest's CPU seconds a run, in a process that has already ingested one."""
    scans, copies = read_run(path).scans, Path(tempfile.mkdtemp(dir=folder))
    for number in range(batch + 1):  # a known file is not read again, so each differs in its times
        write_andi(copies / f"{number}.cdf", replace(scans, rt_s=scans.rt_s + number))
    first, *others = sorted(copies.iterdir())
    times = []
    for repeat in range(REPEATS):
        with hisdb.open(copies / f"{repeat}.hisdb") as db:
            db.ingest(first, jobs=1)
            start = time.process_time()
            db.ingest(others, jobs=1)
            times.append((time.process_time() - start) / batch)
    return min(times)


def peer_s(python, path, folder):
    copy = folder / "peer.cdf"  # PyMassSpec opens its input for writing
    copy.write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
    done = subprocess.run(
        [python, Path(__file__).with_name("deconvolution_peer.py"), copy], capture_output=True, text=True
    )
    if done.returncode:
        print(f"PyMassSpec did not run on {path.name}: {done.stderr.strip().splitlines()[-1]}")
        return None
    version, seconds, _ = done.stdout.split()
    return version, float(seconds)


def main(python, files, folder):
    mixture = simulated(folder / "simulated_mixture.cdf", *MIXTURE)
    ours = {path: further_run_s(path, folder) for path in [mixture, *files]}
    for path, seconds in ours.items():
        if peer := peer_s(python, path, folder):
            print_ratio(f"{path.name}: PyMassSpec {peer[0]} / hisdb, CPU", peer[1], seconds, "s", "50 or more")
        else:
            print(f"{path.name}: hisdb takes {seconds:.3g} s a run")

    longer = simulated(folder / "longer.cdf", MIXTURE[0], 10 * MIXTURE[1])
    print_ratio("a run ten times as long, CPU", further_run_s(longer, folder, 1), ours[mixture], "s", "12 or less")
    for number, path in enumerate([simulated(folder / "simulated_tof.cdf", *TOF), *files]):
        cost = hisdb_cost("ingest", path, "--jobs", 1, "--db", folder / f"memory_{number}.hisdb")
        print_ratio(f"{path.name}: peak memory of a whole ingest / limit", cost.peak_mb, 500, "MB", "under 1")

    warm = hisdb_cost("ingest", mixture, "--db", folder / "warm.hisdb")
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "empty cache")
    cold = hisdb_cost("ingest", mixture, "--db", folder / "cold.hisdb")
    print_ratio("first ingest after installing / a later one, CPU", cold.cpu_s, warm.cpu_s, "s", "none")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--peer", default=sys.executable, metavar="PYTHON")
    parser.add_argument("files", nargs="*", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(arguments.peer, arguments.files, Path(scratch))
