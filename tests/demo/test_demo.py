import re
import shlex
from pathlib import Path

import pytest

import hisdb
from hisdb.demo.compounds import ACIDS, PATIENT_LEVELS, TARGET
from hisdb.simulate import random_mixture, simulate_scans
from hisdb.simulate.writers import write_andi


@pytest.fixture
def own_runs(db, tmp_path):
    db.ingest(write_andi(tmp_path / "mine.cdf", simulate_scans(random_mixture(3))), jobs=1)


def test_it_says_that_it_is_simulated_and_warns_of_nothing(demo_run):
    assert (demo_run.status, demo_run.err) == (0, "")
    assert "simulated" in demo_run.out and "approximate" in demo_run.out
    assert {path.name for path in demo_run.folder.iterdir()} == {"demo.hisdb", "demo-simulated"}


def test_the_flags_are_the_planted_changes(demo_run):
    planted = {}
    for acid in ACIDS:
        if (level := PATIENT_LEVELS.get(acid.name)) is not None:
            status = "MISSING" if not level else "NEW" if not acid.level else "HIGH" if level > acid.level else "LOW"
            planted[acid.ri] = status
    with hisdb.open(demo_run.folder / "demo.hisdb") as db:
        rows = db.compare("patient", history="controls").to_pylist()
    flags = [row for row in rows if row["status"] in ("NEW", "MISSING", "HIGH", "LOW")]
    assert len(flags) == len(planted)
    for row in flags:
        assert [status for ri, status in planted.items() if abs(ri - row["ri"]) < 2] == [row["status"]]


def test_it_names_quantifies_and_ends_with_a_report(demo_run):
    assert re.search(rf"^NEW .* {TARGET.name}$", demo_run.out, re.MULTILINE)
    low, high = map(float, re.search(r"RI window  (\d+) to (\d+)", demo_run.out).groups())
    assert TARGET.ri - 25 < low < TARGET.ri < high < TARGET.ri + 25
    amount = float(re.search(r"Amount +(\d+) mg/L", demo_run.out)[1])
    assert amount == pytest.approx(PATIENT_LEVELS[TARGET.name], rel=0.05)
    report = Path(demo_run.out.splitlines()[-1].split(": ", 1)[1])
    assert TARGET.name in report.read_text(encoding="utf-8")


def test_the_suggested_commands_work(demo_run, hisdb_cli, monkeypatch):
    monkeypatch.chdir(demo_run.folder)
    steps = [shlex.split(line)[1:] for line in demo_run.out.splitlines() if line.startswith("  hisdb --db")]
    assert len(steps) >= 4
    for step in steps:
        assert len(hisdb_cli.ok(*step).splitlines()) > 2


def test_again_changes_nothing_and_leaves_the_users_database_alone(demo_run, own_runs, hisdb_cli, monkeypatch):
    monkeypatch.chdir(demo_run.folder)
    again = hisdb_cli("demo")
    assert (again.status, again.out) == (0, demo_run.out)
    assert "holds your own data" in again.err
    assert [row["run"] for row in hisdb_cli.rows("runs", "list")] == ["mine"]


def test_a_database_of_real_runs_is_refused(own_runs, db, hisdb_cli):
    assert "other than the demo's" in hisdb_cli.error("demo", "--db", db.path)
    assert len(db.runs.list()) == 1


def test_a_folder_of_other_files_is_not_overwritten(hisdb_cli, tmp_path):
    (tmp_path / "lab-simulated").mkdir()
    (tmp_path / "lab-simulated/samples.csv").write_text("mine")
    assert "did not write" in hisdb_cli.error("demo")
    assert (tmp_path / "lab-simulated/samples.csv").read_text() == "mine"
