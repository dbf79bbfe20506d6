"""Five months of a metabolic screening lab, simulated: its raw runs and the files that its chemist would type."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hisdb.demo.compounds import ACIDS, BACKGROUND, CONTAMINANT, INTERNAL_STANDARD, PATIENT_LEVELS, TARGET, Compound
from hisdb.simulate import Instrument, Peak, Spectrum, alkane_spectrum, simulate_scans
from hisdb.simulate.writers import write_andi

METHOD = "demo organic acids"
INSTRUMENT_NAME = "hisdb simulator"
INSTRUMENT = Instrument(start_s=150, end_s=690, scan_interval_s=0.4, threshold=80, bleed=1500, skew=-0.7)
RETENTION_STANDARDS = (12, 18, 24)
LADDER = range(10, 27)
STANDARD_AREA = 3e6
STANDARD_AMOUNTS = (25, 100, 250, 500)  # a level of 1 is taken as 1 mg/L
BIOLOGICAL_RSD = 0.22
LITERATURE_SD_RI = 5.0
SEED = 1977

BATCH_STARTS = {"A": datetime(2025, 1, 14, 9), "B": datetime(2025, 3, 11, 9), "C": datetime(2025, 5, 20, 9)}
SENSITIVITY = {"A": 1.0, "B": 0.85, "C": 0.7}  # the source grows dirty
TIME_SCALE = {"A": 1.0, "B": 0.995, "C": 0.97}  # the column was trimmed before batch C
BATCH_FACTORS = {"C": {"lactic acid 2TMS": 1.9}}  # its samples waited a weekend before they were frozen


class Injection(NamedTuple):
    """A row of the sample sheet."""

    run: str
    batch: str
    role: str = "sample"
    diagnosis: str | None = None
    age_months: int | None = None
    amount: float | None = None


def injections() -> list[Injection]:
    ages = (7, 14, 3, 22, 9, 18, 5, 11, 26, 4, 15, 8)
    controls = [Injection(f"control_{k + 1:02}", "ABC"[k // 4], "sample", "healthy", age) for k, age in enumerate(ages)]
    return [
        Injection("ladder_january", "A", "ladder"),
        Injection("blank_january", "A", "blank"),
        *controls[:4],
        Injection("blank_march", "B", "blank"),
        *controls[4:8],
        Injection("ladder_may", "C", "ladder"),
        *(Injection(f"standard_{amount:03}", "C", "standard", amount=amount) for amount in STANDARD_AMOUNTS),
        *controls[8:],
        Injection("patient", "C", "sample", "phenylketonuria", 6),
        Injection("blank_may", "C", "blank"),
        Injection("check_200", "C", "qc", amount=200),
    ]


def write_runs(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for position, injection in enumerate(injections()):
        rng = np.random.default_rng([SEED, position])
        write_andi(
            folder / f"{injection.run}.cdf",
            simulate_scans(_peaks(injection, rng), INSTRUMENT, rng),
            acquired_at=BATCH_STARTS[injection.batch] + timedelta(minutes=20 * position),
            sample_name=f"simulated {injection.run}",
            instrument=INSTRUMENT_NAME,
            mz_range=INSTRUMENT.mz_range,
        )


def write_typed_files(folder: Path) -> None:
    ions = ", ".join(f"{mz} = {value:g}" for mz, value in INTERNAL_STANDARD.ion_intensities().items())
    (folder / "method.toml").write_text(
        f'name = "{METHOD}"\n'
        f"retention_standards = {[100 * carbons for carbons in RETENTION_STANDARDS]}\n"
        'column_class = "semi-standard non-polar"\nprogram = "ramp"\n\n'
        f'[[internal_standards]]\nname = "{INTERNAL_STANDARD.name}"\n'
        f"ri = {INTERNAL_STANDARD.ri}\nions = {{ {ions} }}\n",
        encoding="utf-8",
    )
    _write_table(
        folder / "samples.csv",
        [*Injection._fields, "unit", "sequence"],
        ([*row, "mg/L" if row.amount else None, f"batch {row.batch}"] for row in injections()),
    )
    _write_table(
        folder / "targets.csv",
        ["name", "ions", "ri_start", "ri_end", "internal_standard"],
        [
            [TARGET.name, "193:100 220:27 267:10 91:18", TARGET.ri - 12, TARGET.ri + 12, INTERNAL_STANDARD.name],
            [INTERNAL_STANDARD.name, "125:100 198:64 227:55", INTERNAL_STANDARD.ri - 12, INTERNAL_STANDARD.ri + 12, ""],
        ],
    )
    _write_table(
        folder / "literature_ri.csv", ["compound", "ri", "column_class", "program", "data_type"], _literature()
    )
    (folder / "library.msp").write_text("".join(_library_records()), encoding="utf-8")


def _levels(injection: Injection, rng: np.random.Generator) -> dict[Compound, float]:
    levels = {INTERNAL_STANDARD: 100.0, BACKGROUND: BACKGROUND.level * rng.lognormal(0, 0.15)}
    if injection.batch == "B":  # a new lot of plastic vials
        levels[CONTAMINANT] = CONTAMINANT.level * rng.lognormal(0, 0.15)
    if injection.amount:
        levels[TARGET] = injection.amount * rng.lognormal(0, 0.01)
    if injection.role == "sample":
        changed = PATIENT_LEVELS if injection.run == "patient" else {}
        factors = BATCH_FACTORS.get(injection.batch, {})
        for acid in ACIDS:
            usual = acid.level * factors.get(acid.name, 1) * rng.lognormal(0, BIOLOGICAL_RSD)
            levels[acid] = changed.get(acid.name, usual)
    return levels


def _peaks(injection: Injection, rng: np.random.Generator) -> list[Peak]:
    stretch, shift_s = TIME_SCALE[injection.batch] * rng.normal(1, 0.002), rng.normal(0, 0.8)
    area_per_level = STANDARD_AREA / 100 * SENSITIVITY[injection.batch] * rng.lognormal(0, 0.08)

    def peak(ri: float, level: float, spectrum: Spectrum) -> Peak:
        carbons_on = ri / 100 - 10
        rt_s = stretch * (170 + 35 * carbons_on - 0.25 * carbons_on**2) + shift_s + rng.normal(0, 0.04)
        return Peak(rt_s, level * area_per_level, *spectrum, fwhm_s=2.0 + 0.03 * carbons_on, tailing=0.5)

    if injection.role == "ladder":
        return [peak(100 * carbons, 100, alkane_spectrum(carbons)) for carbons in LADDER]
    alkanes = [peak(100 * carbons, 60, alkane_spectrum(carbons)) for carbons in RETENTION_STANDARDS]
    return alkanes + [peak(c.ri, level, c.spectrum()) for c, level in _levels(injection, rng).items() if level]


def _known_compounds() -> list[tuple[str, float, Spectrum]]:
    names = dict(zip(RETENTION_STANDARDS, ("dodecane", "octadecane", "tetracosane"), strict=True))
    alkanes = [(name, 100.0 * carbons, alkane_spectrum(carbons)) for carbons, name in names.items()]
    return alkanes + [(c.name, c.ri, c.spectrum()) for c in (*ACIDS, INTERNAL_STANDARD, BACKGROUND, CONTAMINANT)]


def _library_records() -> Iterator[str]:
    """As if measured on another instrument, so that no match is perfect."""
    rng = np.random.default_rng(SEED)
    for name, _, (mz, intensity) in _known_compounds():
        varied = intensity * rng.lognormal(0, 0.15, len(mz))
        pairs = "".join(f"{m} {999 * i / varied.max():.1f}\n" for m, i in zip(mz, varied, strict=True))
        yield f"Name: {name}\nComment: simulated, not a reference spectrum\nNum Peaks: {len(mz)}\n{pairs}\n"


def _literature() -> Iterator[Sequence[object]]:
    """Made-up published values, one of the target's with two digits swapped."""
    rng = np.random.default_rng(SEED)
    conditions = ["semi-standard non-polar", "ramp", "linear"]
    for compound in (*ACIDS, BACKGROUND, CONTAMINANT):
        for ri in rng.normal(compound.ri, LITERATURE_SD_RI, 15 if compound is TARGET else rng.integers(4, 20)):
            yield [compound.name, round(ri), *conditions]
    yield [TARGET.name, 1956, *conditions]


def _write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
