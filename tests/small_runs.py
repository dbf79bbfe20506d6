"""Short simulated runs on disk, for tests of what happens to runs rather than in them."""

from datetime import datetime, timedelta

from hisdb.simulate import Instrument, random_mixture, replicate, simulate_scans
from hisdb.simulate.writers import write_andi

INSTRUMENT = Instrument(start_s=60, end_s=180, mz_range=(40, 200))
MIXTURE = random_mixture(6, INSTRUMENT, seed=1, area_range=(1e6, 1e7), min_gap_fwhm=4)


def small_scans(seed):
    return simulate_scans(replicate(MIXTURE, seed), INSTRUMENT, seed)


def write_run(path, seed):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_andi(path, small_scans(seed), acquired_at=datetime(2024, 3, 1, 8) + timedelta(hours=seed))
    return path


def write_runs(folder, count, first=1):
    """run_01.cdf and so on, each with the six compounds of MIXTURE."""
    for seed in range(first, first + count):
        write_run(folder / f"run_{seed:02}.cdf", seed)
    return folder


def rows(db, sql, **values):
    return db.sql(sql, **values).fetchall()


def run_names(db):
    return [run for (run,) in rows(db, "select run from runs order by run")]


def results(db):
    """Everything that ingest computes, to compare two databases."""
    return rows(db, "from components order by run, component"), rows(db, "from scans order by run, scan")
