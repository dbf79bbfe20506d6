"""One small simulated lab with known differences, in which every name that a user gives is hostile."""

import csv
from dataclasses import replace
from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

import hisdb
from hisdb.simulate import Instrument, random_mixture, replicate, simulate_scans
from hisdb.simulate.writers import write_andi

INSTRUMENT = Instrument(start_s=60, end_s=240, mz_range=(40, 200))
MIXTURE = random_mixture(12, INSTRUMENT, seed=3, area_range=(2e6, 1e7), min_gap_fwhm=4)
PLANTED = {"NEW": MIXTURE[2], "MISSING": MIXTURE[5], "HIGH": MIXTURE[8], "LOW": MIXTURE[10]}
TARGET, INTERNAL = MIXTURE[3], MIXTURE[6]
LEVELS = (10, 20, 50, 100)
HOSTILE = """</script><img src=x onerror=alert(1)><a href="//x">{{7*7}}%{x}$a$&amp;'; drop"""


def scaled(peaks, factors):
    return [replace(peak, area=peak.area * factors.get(peak.name, 1)) for peak in peaks if factors.get(peak.name, 1)]


def write_csv(path, rows):
    with path.open("w", encoding="utf-8", newline="") as handle:
        csv.writer(handle).writerows(rows)
    return path


def write_runs(folder, mixtures, first_seed):
    for seed, (name, peaks) in enumerate(mixtures.items(), first_seed):
        scans = simulate_scans(replicate(peaks, seed, area_rsd=0.03, shift_s=seed % 3), INSTRUMENT, seed)
        write_andi(folder / f"{name}.cdf", scans, acquired_at=datetime(2024, 3, 1) + timedelta(days=seed))
    return folder


def add_study(db, folder):
    control = scaled(MIXTURE, {PLANTED["NEW"].name: 0})
    case = scaled(MIXTURE, {PLANTED["MISSING"].name: 0, PLANTED["HIGH"].name: 8, PLANTED["LOW"].name: 0.1})
    mixtures = {f"control_{k}": control for k in range(1, 6)} | {f"case_{k}": case for k in range(1, 4)}
    db.ingest(write_runs(folder / "study", mixtures, 1), jobs=1)
    db.ingest(write_runs(folder / "named", {"x": case}, 20), prefix=HOSTILE, jobs=1)
    db.calibrate(
        table=write_csv(folder / "ladder.csv", [("carbons", "rt_s"), (10, 60), (11, 120), (12, 180), (13, 240)])
    )
    db.history.add("controls", "control_*")
    db.history.add(HOSTILE, ["case_1", "case_2", "case_3", f"{HOSTILE}x"])
    entries = db.history.show("controls").to_pylist()
    db.history.name("controls", min(entries, key=lambda e: abs(e["rt_s"] - PLANTED["HIGH"].rt_s))["entry"], HOSTILE)
    new = PLANTED["NEW"]
    ions = "\n".join(f"{mz} {intensity:.1f}" for mz, intensity in zip(new.mz, new.intensity, strict=True))
    (folder / "own.msp").write_text(f"Name: newcomer\nNum Peaks: {len(new.mz)}\n{ions}\n", encoding="utf-8")
    db.library.import_(folder / "own.msp", "own")
    db.identify("case_1", library="own")


def add_sequence(db, folder):
    truth = {f"std_{level}": ("standard", level, level) for level in LEVELS}
    truth |= {"good_check": ("qc", 40, 40), "bad_check": ("qc", 40, 20), "wash": ("blank", "", 0)}
    truth |= {"strong": ("sample", "", 300), "usual": ("sample", "", 30)}
    mixtures = {run: scaled([TARGET, INTERNAL], {TARGET.name: true / 50}) for run, (*_, true) in truth.items()}
    sheet = [(f"{run}.cdf", role, amount, "ng", "march") for run, (role, amount, _) in truth.items()]
    samples = write_csv(folder / "samples.csv", [("file", "role", "amount", "unit", "sequence"), *sheet])
    db.ingest(write_runs(folder / "march", mixtures, 30), samples=samples, jobs=1)

    def line(name, peak, internal):
        ions = " ".join(f"{peak.mz[k]}:{peak.intensity[k]:.1f}" for k in np.argsort(peak.intensity)[::-1][:3])
        return name, (peak.rt_s - 8) / 60, (peak.rt_s + 10) / 60, ions, internal

    heading = ("name", "rt_start_min", "rt_end_min", "ions", "internal_standard")
    targets = write_csv(folder / "targets.csv", [heading, line(HOSTILE, TARGET, "d8"), line("d8", INTERNAL, "")])
    db.quantify(list(truth), targets=targets)


def add_indices(db, folder):
    values = [(HOSTILE, ri, "standard polar", "ramp", HOSTILE) for ri in [*range(1020, 1032), 1190]]
    db.ri.import_(write_csv(folder / "ri.csv", [("name", "ri", "column_class", "program", "reference"), *values]))


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """Its reports are made once, and outlive the connection."""
    folder = tmp_path_factory.mktemp("report")
    with hisdb.open(folder / "lab.hisdb") as db:
        add_study(db, folder)
        add_sequence(db, folder)
        add_indices(db, folder)
        reports = {
            "run": db.report("case_1", history="controls"),
            "alone": db.report(f"{HOSTILE}x"),
            "runs": db.report(["case_2", f"{HOSTILE}x"], history="controls"),
            "history": db.report(history="controls"),
            "difference": db.report(history=HOSTILE, against="controls"),
            "sequence": db.report(sequence="march"),
            "compound": db.report(compound=HOSTILE),
        }
    files = {kind: report.save(folder / f"{kind}.html") for kind, report in reports.items()}
    return SimpleNamespace(
        folder=folder, path=folder / "lab.hisdb", reports=reports, files=files, planted=PLANTED, hostile=HOSTILE
    )
