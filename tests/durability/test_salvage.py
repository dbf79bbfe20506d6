"""With no backup, `check --discard-damaged` leaves a sound database and says what to redo."""

import shutil

import pyarrow.parquet as pq
import pytest

import hisdb
from tests.small_runs import rows


@pytest.fixture
def lab(db, fixtures):
    shutil.copytree(fixtures / "databases/format_1", db.path)
    return db


def ruin(db, table):
    for file in (db.path / "tables" / table).iterdir():
        file.write_bytes(b"ruined")


@pytest.mark.parametrize(
    ("table", "gone", "advice"),
    [
        ("histories", "histories", "history 'usual'. Make it again with `hisdb history add`"),
        ("history_runs", "histories", "history 'usual'"),
        ("history_assignments", "history_entries", "history 'usual'"),
        ("libraries", "library_spectra", "library 'own'"),
        ("ri_sources", "ri_windows", "RI import 'oils.csv'"),
        ("target_lists", "quantify", "quantify batch '1'"),
        ("ladders", "ladders", "hisdb calibrate"),
    ],
)
def test_what_is_left_incomplete_goes_too(lab, hisdb_cli, table, gone, advice):
    ruin(lab, table)
    assert "--discard-damaged" in hisdb_cli.error("check")
    answer = hisdb_cli("check", "--discard-damaged")
    assert answer.status == 0 and advice in answer.err
    assert rows(lab, f"from {gone}") == [] and len(rows(lab, "from runs")) == 3


def test_names_that_people_gave_are_saved_and_the_history_can_be_made_again(lab):
    ruin(lab, "history_sums")
    lab.check(discard_damaged=True)
    [saved] = lab.path.glob("damaged/history_names-*")
    assert pq.read_table(saved)["name"].to_pylist() == ["first compound"]
    lab.history.add("usual", "*")
    assert rows(lab, "select count(*), min(n) from history_entries") == [(6, 3)]


@pytest.mark.parametrize(("table", "view"), [("ri_windows", "ri_windows"), ("standards", "run_standards")])
def test_what_can_be_derived_is_rebuilt(lab, table, view):
    before = len(rows(lab, f"from {view}"))
    ruin(lab, table)
    lab.check(discard_damaged=True)
    assert len(rows(lab, f"from {view}")) == before > 0


def test_check_finds_a_history_whose_sums_and_members_disagree(lab, hisdb_cli):
    with lab._session.write("test"):
        lab._session.delete("history_assignments", "run = 'run_02' and entry = 3")
    assert "history: parts of these are lost: usual" in hisdb_cli.error("check")


@pytest.mark.parametrize(
    ("table", "row", "fault"),
    [
        ("lapsed_decisions", {"decision": 7, "lapsed": "x"}, "lapsed_decisions: rows refer to a decision .*7"),
        ("history_names", {"history": "usual", "entry": 99, "name": "x"}, "history: parts of these are lost: usual"),
        ("sheet_cells", {"run": "gone", "name": "x", "type": "varchar", "value": "x"}, "refer to a run .*gone"),
    ],
)
def test_a_row_that_refers_to_nothing_is_found_and_can_be_given_up(lab, table, row, fault):
    with lab._session.write("test"):
        lab._session.append(table, [row])
    with pytest.raises(hisdb.BatchError, match=fault):
        lab.check()
    assert len(lab.check(discard_damaged=True)) == 0


@pytest.mark.parametrize(("table", "names"), [("decided_peaks", [("mine",)]), ("decisions", [])])
def test_decided_peaks_follow_the_decisions_that_are_left(lab, table, names):
    [(rt_s,)] = rows(lab, "select min(rt_s) from components where run = 'run_01'")
    lab.peaks.name("run_01", "mine", at=rt_s / 60)
    ruin(lab, table)
    lab.check(discard_damaged=True)
    assert rows(lab, "select name from given_names") == names
