"""The readers' CPU time against other readers, and their growth with the length of a file.

    pip install PyMassSpec pyteomics psims lxml pymzml    # the peers; any that is missing is left out
    python benchmarks/readers.py [peers] [formats] [growth] [table]

With HISDB_REFERENCE_DATA set, the peers are compared on real runs, else on simulated ones.
"""

import contextlib
import csv
import gzip
import io
import logging
import os
import sys
import tempfile
import time
import tracemalloc
import warnings
from functools import cache, partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from measure import print_ratio

from hisdb.algorithms.scans import Scans
from hisdb.readers.runs import read_run
from hisdb.readers.tables import read_table
from hisdb.simulate.writers import (
    with_sim_scans,
    write_agilent,
    write_andi,
    write_jcamp,
    write_mzdata,
    write_mzml,
    write_mzxml,
)

REAL_RUNS = {"andi": "runs/fruit/T1F8.CDF.gz", "mzml": "runs/ladder/FKB-FA-060-RI.mzML.gz"}
WRITERS = {
    "andi": write_andi,
    "agilent": write_agilent,
    "mzml": write_mzml,
    "mzxml": write_mzxml,
    "jcamp": write_jcamp,
    "mzdata": write_mzdata,
    "numpress linear and pic": partial(write_mzml, packed=("linear", "pic"), compress=False),
    "numpress linear and slof, zlib": partial(write_mzml, packed=("linear", "slof")),
    "SIM/scan in andi": lambda path, scans: write_andi(path, with_sim_scans(scans, [57, 91, 149])),
}


def random_scans(count, points=100):
    rng = np.random.default_rng(0)
    mz = 35 + np.cumsum(rng.integers(15, 150, (count, points)), axis=1) / 20
    intensity = rng.integers(150, 16_000, count * points).astype(float)
    return Scans(60 + 0.25 * np.arange(count), points * np.arange(count + 1), mz.ravel(), intensity)


def cpu_seconds(read, path, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        read(path)
        times.append(time.process_time() - start)
    return min(times)


def peak_bytes(path):
    tracemalloc.start()
    read_run(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


# Each reader returns the summed intensity, which shows that it decoded the whole file.
def hisdb(path):
    return read_run(path).scans.intensity.sum()


def pymassspec(path):
    from pyms.GCMS.IO.ANDI import ANDI_reader

    with contextlib.redirect_stdout(io.StringIO()):
        return ANDI_reader(path).tic.intensity_array.sum()


def pyteomics(path):
    from pyteomics import mzml

    with mzml.MzML(str(path), use_index=False, cv=vocabulary()) as spectra:
        return sum(spectrum["intensity array"].sum(dtype=float) for spectrum in spectra)


@cache
def vocabulary():
    """The copy that ships with psims, loaded once: by default pyteomics downloads one."""
    from psims.controlled_vocabulary import ControlledVocabulary, vendor

    return ControlledVocabulary.from_obo(vendor._use_vendored_psims_obo())


def pymzml(path):
    import pymzml

    with contextlib.redirect_stdout(io.StringIO()), pymzml.run.Reader(str(path)) as spectra:
        scans = [(spectrum.scan_time_in_minutes(), spectrum.mz, spectrum.i) for spectrum in spectra]
    return sum(intensity.sum(dtype=float) for *_, intensity in scans)


def sample(kind, folder):
    """An uncompressed copy, since PyMassSpec opens its input for writing."""
    path = folder / f"sample.{'cdf' if kind == 'andi' else 'mzML'}"
    if data := os.environ.get("HISDB_REFERENCE_DATA"):
        path.write_bytes(gzip.decompress((Path(data) / REAL_RUNS[kind]).read_bytes()))
        return path, Path(REAL_RUNS[kind]).stem
    return WRITERS[kind](path, random_scans(2500)), "a simulated run"


def against_peers(folder):
    peers = {"PyMassSpec": ("andi", pymassspec), "pyteomics": ("mzml", pyteomics), "pymzml": ("mzml", pymzml)}
    for name, (kind, peer) in peers.items():
        path, label = sample(kind, folder)
        try:
            np.testing.assert_allclose(peer(path), hisdb(path), rtol=1e-5)
        except ImportError:
            print(f"{name} is not installed")
            continue
        ours, theirs = cpu_seconds(hisdb, path), cpu_seconds(peer, path, repeats=3)
        aim = "at least 10" if kind == "andi" else "above 1"
        print_ratio(f"{name} {version(name)} / hisdb, {label}", 1000 * theirs, 1000 * ours, "ms", aim)


def against_mzml(folder):
    scans, paths = random_scans(2500), {}
    if data := os.environ.get("HISDB_REFERENCE_DATA"):
        scans = read_run(Path(data) / "runs/formats/T1F7.D").scans
        paths = {"masshunter": Path(data) / "runs/vendors/T1F7.D"} if find_spec("openreadout") else {}
    paths |= {kind: write(folder / f"format{k}", scans) for k, (kind, write) in enumerate(WRITERS.items())}
    for kind, path in paths.items():
        ours, mzml = (1000 * cpu_seconds(read_run, file) for file in (path, paths["mzml"]))
        print_ratio(f"{kind} / the same run as mzML", ours, mzml, "ms", "at most 3")


def read_ten_times(path):
    """The runs are kept, so that they need fresh memory as the long run does, and cannot reuse one warm block."""
    return [read_run(path) for _ in range(10)]


def growth(folder):
    short, long = random_scans(2500), random_scans(25_000)
    for kind, write in WRITERS.items():
        paths = write(folder / "short", short), write(folder / "long", long)
        # The short file ten times over, in turn with the long one, so that both see the same load on the machine.
        rounds = [(cpu_seconds(read_ten_times, paths[0], 1) / 10, cpu_seconds(read_run, paths[1], 1)) for _ in range(3)]
        seconds, peaks = np.min(rounds, axis=0), [peak_bytes(path) for path in paths]
        print_ratio(f"{kind}, ten times as long: time", 1000 * seconds[1], 1000 * seconds[0], "ms", "at most 12")
        print_ratio(f"{kind}, ten times as long: memory", peaks[1] / 2**20, peaks[0] / 2**20, "MB", "at most 12")


def long_table(folder, rows=350_000):
    path = folder / "records.csv"
    lines = (f"compound {k // 5};{800 + k % 2000},{k % 7};standard polar;ramp" for k in range(rows))
    path.write_text("compound;ri;column_class;program\n" + "\n".join(lines), "utf-8")
    seconds = cpu_seconds(lambda path: read_table(path, {"ri": ()}, required=["ri"]).numbers("ri"), path, repeats=2)
    split = cpu_seconds(lambda path: list(csv.reader(path.read_text("utf-8").splitlines(), delimiter=";")), path, 2)
    print_ratio(f"a table of {rows:,} rows / csv.reader alone", seconds, split, "s", "none")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        measures = {"peers": against_peers, "formats": against_mzml, "growth": growth, "table": long_table}
        for name in sys.argv[1:] or measures:
            measures[name](Path(scratch))
