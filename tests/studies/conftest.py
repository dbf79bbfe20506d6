"""One simulated study: eight subjects at three visits, in two batches with pooled QCs and a blank each."""

import csv
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import hisdb
from hisdb.simulate import Instrument, random_mixture, replicate, simulate_scans
from hisdb.simulate.writers import write_andi

INSTRUMENT = Instrument(start_s=60, end_s=170, mz_range=(40, 220), bleed=1000)
MIXTURE = random_mixture(7, INSTRUMENT, seed=3, area_range=(2e6, 5e6), min_gap_fwhm=4)
RISING, LATE_ONLY, DRIFTING, CONTAMINANT, STEADY, _, STANDARD = range(7)
VISITS = ("a", "b", "c")


def injections():
    samples = [(subject, visit) for subject in range(8) for visit in VISITS]
    for batch in (0, 1):
        yield batch, "blank", None, None
        for place, (subject, visit) in enumerate(samples[12 * batch : 12 * batch + 12]):
            if place % 3 == 0:
                yield batch, "qc", None, None
            yield batch, "sample", subject, visit
        yield batch, "qc", None, None


def subject_factors(subject):
    return np.random.default_rng(subject).lognormal(0, 0.3, STANDARD)


def _factors(order, role, subject, visit, rng):
    factors = np.ones(len(MIXTURE))
    if role == "blank":
        factors[:STANDARD] = 0
    if role == "sample":
        factors[:STANDARD] = subject_factors(subject) * rng.lognormal(0, 0.05, STANDARD)
        factors[RISING] *= 2 ** VISITS.index(visit)
        factors[LATE_ONLY] *= visit == "c"
    factors[CONTAMINANT] = 1
    factors[DRIFTING] *= np.exp(-0.05 * (order % 18)) * (1.5 if order >= 18 else 1)
    return factors


@pytest.fixture(scope="session")
def cohort_folder(tmp_path_factory):
    folder, rng, sheet = tmp_path_factory.mktemp("cohort"), np.random.default_rng(0), []
    (folder / "raw").mkdir()
    for order, (batch, role, subject, visit) in enumerate(injections()):
        run = f"{role}_{order:02}"
        peaks = zip(replicate(MIXTURE, order, area_rsd=0.01), _factors(order, role, subject, visit, rng), strict=True)
        injected = [replace(p, area=p.area * factor, rt_s=p.rt_s + batch) for p, factor in peaks if factor]
        scans = simulate_scans(injected, replace(INSTRUMENT, bleed=1000 * (1 + batch)), order)
        moment = datetime(2024, 3, 1) + timedelta(days=order)
        write_andi(folder / "raw" / f"{run}.cdf", scans, acquired_at=moment, mz_range=INSTRUMENT.mz_range)
        dose = visit and 10 * VISITS.index(visit)
        sheet.append([run, role, "XY"[batch], visit and f"s{subject}", visit, dose, "odd" if order == 2 else "even"])
    with (folder / "samples.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["run", "role", "batch", "subject", "visit", "dose", "lot"], *sheet])
    standard = MIXTURE[STANDARD]
    ions = sorted(zip(standard.intensity, standard.mz, strict=True))[-5:]
    listed = ", ".join(f"{mz:.0f} = {100 * counts / ions[-1][0]:.0f}" for counts, mz in ions)
    (folder / "method.toml").write_text(
        f'name = "m"\n[[internal_standards]]\nname = "s"\nrt_min = {standard.rt_s / 60}\nions = {{ {listed} }}\n'
    )
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest(folder / "raw", samples=folder / "samples.csv", method=folder / "method.toml", jobs=1)
        db.history.add("h", "*")
    return folder


@pytest.fixture(scope="session")
def _shared_cohort(cohort_folder):
    with hisdb.open(cohort_folder / "lab.hisdb") as db:
        yield db


@pytest.fixture
def cohort(_shared_cohort, monkeypatch):
    """To read, also through `hisdb_cli`."""
    monkeypatch.setenv("HISDB_DB", str(_shared_cohort.path))
    return _shared_cohort


def of(compound, rows):
    """The rows that are about a compound of MIXTURE."""
    rows = rows if isinstance(rows, list) else rows.to_pylist()
    return [row for row in rows if abs(row["rt_s"] - MIXTURE[compound].rt_s) < 3]
