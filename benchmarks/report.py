"""The size and cost of a report of 300 components, beside the comparison that it draws. The runs are simulated."""

import tempfile
from pathlib import Path

from measure import hisdb_cost, print_ratio

import hisdb
from hisdb.simulate import Instrument, random_mixture, replicate, simulate_scans
from hisdb.simulate.writers import write_andi

COMPOUNDS = 300
MEMBERS = 24
LIMIT_MB = 10
INSTRUMENT = Instrument(start_s=180, end_s=2100, background=300, bleed=3000)


def build(folder: Path) -> Path:
    mixture = random_mixture(COMPOUNDS, INSTRUMENT, seed=1, area_range=(3e5, 3e7), min_gap_fwhm=1.2)
    for seed in range(MEMBERS + 1):
        scans = simulate_scans(replicate(mixture, seed, jitter_s=0.1), INSTRUMENT, seed)
        write_andi(folder / "runs" / f"{f'control_{seed}' if seed else 'case'}.cdf", scans)
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest(folder / "runs")
        db.history.add("controls", "control_*")
        print(f"{len(db.runs.show('case'))} components, against a history of {MEMBERS} runs")
        return db.path


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        database, page = build(Path(name)), Path(name) / "report.html"
        compared = hisdb_cost("compare", "case", "--history", "controls", "--db", database, repeats=2)
        for label, runs in (("a run against the history", ["case"]), ("the history", [])):
            cost = hisdb_cost("report", *runs, "--history", "controls", "--db", database, "-o", page, repeats=2)
            print_ratio(f"{label}: size / limit", page.stat().st_size / 1e6, LIMIT_MB, "MB", "under 1")
            print_ratio(f"{label}: CPU / that of compare", cost.cpu_s, compared.cpu_s, "s", "under 3")
            print_ratio(f"{label}: memory / that of compare", cost.peak_mb, compared.peak_mb, "MB", "under 3")


if __name__ == "__main__":
    main()
