"""One simulated lab, ingested once: eight controls, a blank, and runs that differ from the controls in known ways."""

import shutil
from dataclasses import replace
from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

import hisdb
from hisdb.simulate import Instrument, Peak, random_mixture, random_spectrum, replicate, simulate_scans
from hisdb.simulate.writers import write_andi

INSTRUMENT = Instrument(start_s=60, end_s=330, mz_range=(40, 200), background=60)
MIXTURE = random_mixture(14, INSTRUMENT, seed=3, area_range=(1e6, 1e7), min_gap_fwhm=5)
GONE, RAISED, LOWERED = MIXTURE[2], MIXTURE[5], MIXTURE[9]


def between(k, seed):
    rt_s = (MIXTURE[k].rt_s + MIXTURE[k + 1].rt_s) / 2
    return Peak(rt_s, 3e6, *random_spectrum(seed, mz_range=INSTRUMENT.mz_range))


NOVEL, PLASTICISER, RARE = between(3, 101), between(7, 102), between(10, 103)
STOWAWAY_MZ = (121, 139, 154)
SIM_IONS = tuple(sorted({int(mz) for peak in MIXTURE for mz in peak.mz[peak.intensity.argsort()[-2:]]}))
CONTROLS = [f"control_{k}" for k in range(1, 9)]


def with_stowaway(host):
    """A second compound with the very same profile, which no deconvolution can take out."""
    counts = np.append(host.intensity / host.intensity.sum(), [0.1, 0.06, 0.04])
    return replace(host, area=1.2 * host.area, mz=np.append(host.mz, STOWAWAY_MZ), intensity=counts)


def samples():
    for k, run in enumerate(CONTROLS):
        peaks = replicate(MIXTURE + [RARE] * (k == 3), k, scale=1.3 ** (k % 3), shift_s=k % 4, stretch=1 + 0.002 * k)
        yield run, peaks, INSTRUMENT
    yield "blank", [PLASTICISER], INSTRUMENT
    folds = {RAISED: 8, LOWERED: 1 / 8}
    changed = [replace(peak, area=peak.area * folds.get(peak, 1)) for peak in MIXTURE if peak is not GONE]
    for k in range(1, 4):
        yield f"case_{k}", replicate([*changed, NOVEL, PLASTICISER], 20 + k, scale=0.4, shift_s=k), INSTRUMENT
    yield "drifted", replicate(MIXTURE, 30, scale=0.2, shift_s=-8, stretch=1.04), INSTRUMENT
    yield "short", replicate(MIXTURE, 31), replace(INSTRUMENT, end_s=MIXTURE[-2].rt_s - 7, mz_range=(50, 200))
    moved = [replace(peak, rt_s=NOVEL.rt_s) if peak is MIXTURE[3] else peak for peak in MIXTURE]
    yield "moved", replicate(moved, 33), INSTRUMENT
    yield "merged", replicate([*MIXTURE[:6], with_stowaway(MIXTURE[6]), *MIXTURE[7:]], 35), INSTRUMENT
    yield "sim", replicate(MIXTURE, 34), replace(INSTRUMENT, sim_ions=SIM_IONS, threshold=0, background=3000)
    yield "failed", replicate(MIXTURE[:2], 32, scale=0.05), INSTRUMENT


@pytest.fixture(scope="session")
def truth():
    named = {
        "gone": GONE,
        "raised": RAISED,
        "lowered": LOWERED,
        "novel": NOVEL,
        "plasticiser": PLASTICISER,
        "rare": RARE,
    }
    return SimpleNamespace(mixture=MIXTURE, instrument=INSTRUMENT, controls=CONTROLS, stowaway_mz=STOWAWAY_MZ, **named)


@pytest.fixture(scope="session")
def lab_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("histories")
    for seed, (run, peaks, instrument) in enumerate(samples()):
        scans = simulate_scans(peaks, instrument, seed)
        write_andi(folder / f"{run}.cdf", scans, acquired_at=datetime(2024, 3, 1) + timedelta(hours=seed))
    (folder / "samples.csv").write_text("run,role\nblank,blank\n", encoding="utf-8")
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest(str(folder / "*.cdf"), samples=folder / "samples.csv", jobs=1)
        db.history.add("controls", CONTROLS)
    return folder / "lab.hisdb"


@pytest.fixture(scope="session")
def lab(lab_folder):
    """For tests that change nothing."""
    with hisdb.open(lab_folder) as db:
        yield db


@pytest.fixture
def own_lab(lab_folder, db):
    """A copy, which `hisdb_cli` uses too."""
    shutil.copytree(lab_folder, db.path)
    return db
