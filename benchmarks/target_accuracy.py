"""How often `quantify` is right in simulated matrices, over several draws.

python benchmarks/target_accuracy.py [--draws 10] [--seed 1] [--samples 10] [--matrix dirty oil] [--variants]
"""

import argparse
import csv
import logging
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import hisdb
from hisdb.algorithms.targets.selection import relative, selective_ions
from hisdb.simulate import Instrument, Peak, random_mixture, replicate, simulate_scans
from hisdb.simulate.writers import write_andi

TARGETS, LEVELS = 100, (5, 10, 20, 50, 100)
RIGHT_WITHIN = 0.3
LIST_ERROR = 0.3  # of each ion's ratio to the main ion, in a list from another instrument
INTERNAL = "internal standard"

Rng = np.random.Generator


class Lab(NamedTuple):
    instrument: Instrument
    fwhm_s: float
    half_window_s: float
    absent_share: float
    matrix: Callable[["Lab", list[Peak], Rng], list[Peak]]
    internal: bool = False


def mixture(lab: Lab, count: int, rng: Rng, **options: object) -> list[Peak]:
    return random_mixture(count, lab.instrument, rng, fwhm_s=lab.fwhm_s, tailing=0.7, **options)


def dirty_matrix(lab: Lab, _: list[Peak], rng: Rng) -> list[Peak]:
    return mixture(lab, 500, rng, min_gap_fwhm=0)


def oil_matrix(lab: Lab, targets: list[Peak], rng: Rng) -> list[Peak]:
    """Crowded peaks of uneven width on a hump of every mass, and beside each tenth target a relative with its ions."""
    peaks = mixture(lab, 400, rng, min_gap_fwhm=0, area_range=(3e4, 1e7))
    for k in rng.choice(len(targets), len(targets) // 10, replace=False):
        own = targets[k]
        spectrum = np.asarray(own.intensity) * rng.lognormal(0, 1, len(own.mz))
        rt_s = own.rt_s + rng.uniform(-1, 1) * lab.half_window_s
        peaks.append(replace(own, rt_s=rt_s, area=own.area * rng.uniform(5, 100), intensity=spectrum))
    masses = lab.instrument.masses()
    hump = Peak(430, 1.5e9, masses, np.exp(-masses / 50) * rng.lognormal(0, 0.7, len(masses)), fwhm_s=180)
    return [hump, *(replace(peak, fwhm_s=peak.fwhm_s * rng.lognormal(0, 0.12)) for peak in peaks)]


DIRTY = Instrument(start_s=120, end_s=1320, scan_interval_s=0.3, background=400, bleed=5000, skew=-0.8)
OIL = Instrument(start_s=180, end_s=620, scan_interval_s=0.25, noise_factor=3.5, threshold=100, skew=-0.8, flicker=0.01)
LABS = {"dirty": Lab(DIRTY, 2.0, 6.0, 0.3, dirty_matrix), "oil": Lab(OIL, 1.2, 4.0, 0.5, oil_matrix, internal=True)}


def write_lab(folder: Path, lab: Lab, seed: int, samples: int, clean: int = 0) -> dict[tuple[str, str], float]:
    """Standards, samples each in their own matrix, clean mixtures and the list. Returns the samples' true amounts."""
    rng = np.random.default_rng(seed)
    targets = mixture(lab, TARGETS + lab.internal, rng, area_range=(5e3, 5e4))
    internal = [replace(targets.pop(TARGETS // 2), name=INTERNAL, area=8e5)] if lab.internal else []

    def write(run: str, amounts: np.ndarray, matrix: list[Peak]) -> None:
        peaks = [replace(peak, area=peak.area * x) for peak, x in zip(targets, amounts, strict=True) if x]
        scale, shift_s = rng.lognormal(0, 0.1 * lab.internal), rng.normal(0, 0.7)
        own = replicate(peaks + matrix, rng, area_rsd=0.02, scale=scale, shift_s=shift_s, jitter_s=0.1)
        own += replicate(internal, rng, area_rsd=0.01, scale=scale, shift_s=shift_s, jitter_s=0.1)
        write_andi(folder / f"{run}.cdf", simulate_scans(own, lab.instrument, rng))

    sheet, truth = [["run", "role", "amount"]], {}
    for level in LEVELS:
        write(f"level_{level}", np.full(TARGETS, level), [])
        sheet.append([f"level_{level}", "standard", str(level)])
    for run in (f"sample_{number:02}" for number in range(samples)):
        amounts = rng.uniform(LEVELS[0], LEVELS[-1], TARGETS) * (rng.random(TARGETS) > lab.absent_share)
        write(run, amounts, lab.matrix(lab, targets, rng))
        sheet.append([run, "sample", ""])
        truth |= {(run, peak.name): float(amount) for peak, amount in zip(targets, amounts, strict=True)}
    for number in range(clean):
        write(f"clean_{number:02}", np.full(TARGETS, LEVELS[2]), [])

    listed, off = [["name", "rt_start_s", "rt_end_s", "ions", "internal_standard"]], []
    for number, peak in enumerate(targets + internal):
        ions = selective_ions(relative([round(mz) for mz in peak.mz], list(peak.intensity)), [], 2 + number % 3)
        errors = [1, *(1 + LIST_ERROR * rng.choice([-1, 1], len(ions) - 1))]
        window = [f"{peak.rt_s + side * lab.half_window_s:.1f}" for side in (-1, 1)]
        for rows, factors in ((listed, np.ones(len(ions))), (off, errors)):
            pairs = (
                f"{mz}:{max(percent * k, 0.1):.1f}" for (mz, percent), k in zip(ions.items(), factors, strict=True)
            )
            rows.append([peak.name, *window, " ".join(pairs), INTERNAL * lab.internal])
    for name, rows in (("samples.csv", sheet), ("targets.csv", listed), ("targets_off.csv", [listed[0], *off])):
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    return truth


def ingest_without_components(db: hisdb.Database, folder: Path) -> None:
    """`quantify` reads the scans, so the time that components would take is spared."""
    (folder / "method.toml").write_text('name = "targets"\n[deconvolution]\nmin_snr = 1e9\n', encoding="utf-8")
    db.ingest(sorted(folder.glob("*.cdf")), samples=folder / "samples.csv", method=folder / "method.toml", jobs=1)


def print_accuracy(label: str, cases: list[tuple[float, dict]]) -> None:
    """`cases` are true amounts with their rows of `quantify`."""
    present, absent = ([row for amount, row in cases if bool(amount) == wanted] for wanted in (True, False))
    errors = np.array([abs(row["amount"] / amount - 1) if row["amount"] else 1.0 for amount, row in cases if amount])
    found, false = (sum(row["detected"] for row in rows) for rows in (present, absent))
    doubted = [sum(row["status"] == "REVIEW" for row in rows) for rows in (present, absent)]
    print(
        f"{label:26} {len(present)} present: {found / len(present):.1%} found, "
        f"{(errors <= RIGHT_WITHIN).mean():.1%} within {RIGHT_WITHIN:.0%}, median error {np.median(errors):.1%}, "
        f"{doubted[0]} to review; {len(absent)} absent: {false} detected, {doubted[1]} to review",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1, help="of the first draw")
    parser.add_argument("--samples", type=int, default=10)
    parser.add_argument("--matrix", nargs="+", choices=list(LABS), default=list(LABS))
    parser.add_argument("--variants", action="store_true", help="also the published method, and a list that is off")
    given = parser.parse_args()
    variants = {"": ("targets.csv", "shape")}
    if given.variants:
        variants |= {", published": ("targets.csv", "published"), ", list 30% off": ("targets_off.csv", "shape")}
    for name in given.matrix:
        cases: dict[str, list[tuple[float, dict]]] = {label: [] for label in variants}
        for seed in range(given.seed, given.seed + given.draws):
            with tempfile.TemporaryDirectory() as scratch, hisdb.open(Path(scratch) / "lab.hisdb") as db:
                folder = Path(scratch)
                truth = write_lab(folder, LABS[name], seed, given.samples)
                ingest_without_components(db, folder)
                for label, (listed, algorithm) in variants.items():
                    rows = db.quantify("sample_*", targets=folder / listed, algorithm=algorithm, jobs=1).to_pylist()
                    cases[label] += [
                        (truth[row["run"], row["target"]], row) for row in rows if row["target"] != INTERNAL
                    ]
        for label, own in cases.items():
            print_accuracy(name + label, own)


if __name__ == "__main__":
    logging.getLogger("hisdb").setLevel(logging.ERROR)
    main()
