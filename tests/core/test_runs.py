import shutil
from datetime import date

import pytest

import hisdb
from tests.small_runs import results, rows, run_names, write_run, write_runs

SHEET = """\
file,Role,Diagnosis,Age,Drawn,amount,amount:Citric acid
run_01.cdf,,PKU,7,2024-02-28,,
run_02.cdf,blank,,,,,
run_03.cdf,standard,none,41,2024-02-29,2.5,10
"""


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


@pytest.fixture
def folder(tmp_path):
    return write_runs(tmp_path / "data", 3)


@pytest.fixture
def lab(db, folder, tmp_path):
    db.ingest(folder, samples=write(tmp_path / "samples.csv", SHEET), jobs=1)
    return db


def test_sheet_columns_land_typed(lab, folder):
    assert rows(lab, """select role, diagnosis, age, drawn, amount, "amount:Citric acid" from runs order by run""") == [
        ("sample", "PKU", 7, date(2024, 2, 28), None, None),
        ("blank", None, None, None, None, None),
        ("standard", "none", 41, date(2024, 2, 29), 2.5, 10),
    ]
    assert rows(lab, "select distinct sequence from runs") == [(str(folder),)]


def test_a_later_sheet_corrects_its_columns_and_leaves_the_rest(lab, folder, tmp_path):
    shutil.rmtree(folder)
    lab.runs.update(samples=write(tmp_path / "more.csv", "run,age,role,sequence\nrun_01,7.5,qc,March\nrun_03,,,\n"))
    assert rows(lab, "select role, diagnosis, age, amount, sequence from runs order by run") == [
        ("qc", "PKU", 7.5, None, "March"),
        ("blank", None, None, None, str(folder)),
        ("sample", "none", None, 2.5, str(folder)),
    ]


def test_sheets_that_disagree_on_a_type_make_text(lab, tmp_path):
    lab.runs.update(samples=write(tmp_path / "more.csv", "run,age\nrun_02,newborn\n"))
    assert rows(lab, "select age from runs order by run") == [("7",), ("newborn",), ("41",)]


def test_a_sheet_column_never_hides_a_built_in_one(lab, tmp_path):
    lab.runs.update(samples=write(tmp_path / "more.csv", "run,method\nrun_01,ether extraction\n"))
    assert rows(lab, "select method, sheet_method from runs where run = 'run_01'") == [("default", "ether extraction")]


def test_unmatched_rows_and_files_are_warned_of(hisdb_cli, folder, tmp_path):
    sheet = write(tmp_path / "samples.csv", "run,role\nrun_01,blank\nRUN_02,blank\n")
    answer = hisdb_cli("ingest", folder, "--samples", sheet, "--jobs", 1)
    assert answer.status == 0
    assert "no run matches the row for RUN_02. Is 'RUN_02' meant for 'run_02'?" in answer.err
    assert "has no row for run_02, run_03" in answer.err


def test_known_content_takes_a_sheet_and_a_method(db, folder, tmp_path):
    db.ingest(folder, jobs=1)
    method = write(tmp_path / "acids.toml", 'name = "acids"')
    db.ingest(folder, samples=write(tmp_path / "samples.csv", SHEET), method=method, jobs=1)
    db.ingest(folder, jobs=1)
    assert rows(db, "select method, role from runs where diagnosis = 'none'") == [("acids", "standard")]


def test_a_sheet_names_files_whatever_the_prefix(lab, tmp_path):
    sheet = write(tmp_path / "april.csv", "file,diagnosis\nrun_01.cdf,MSUD\n")
    lab.ingest(write_run(tmp_path / "april/run_01.cdf", 9), prefix="april_", samples=sheet)
    with pytest.raises(hisdb.InputError, match="could be any of the runs run_01, april_run_01"):
        lab.runs.update(samples=sheet)
    lab.runs.update("april_*", samples=sheet)
    assert rows(lab, "select run from runs where diagnosis = 'MSUD'") == [("april_run_01",)]


def test_a_method_with_other_settings_deconvolves_its_new_runs_again(lab, tmp_path):
    method = write(tmp_path / "old.toml", 'name = "old"\n[deconvolution]\nalgorithm = "cleanup"\n')
    lab.runs.update("run_01", method=method)
    used = rows(lab, "select run from stored.deconvolutions where settings->>'algorithm' = 'cleanup'")
    assert used == [("run_01",)]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["run_03", "run_01"], ["run_01", "run_03"]),
        (["run_0[12]"], ["run_01", "run_02"]),
        (["--where", "diagnosis = 'PKU'"], ["run_01"]),
        (["*2", "*3", "--where", "role != 'blank'"], ["run_03"]),
    ],
)
def test_runs_are_chosen_by_name_glob_or_condition(lab, hisdb_cli, arguments, expected):
    assert [row["run"] for row in hisdb_cli.rows("runs", "list", *arguments)] == expected


def test_a_wrong_choice_gets_one_line(lab, hisdb_cli):
    assert "Did you mean 'run_01'" in hisdb_cli.error("runs", "show", "run_001")
    assert "No run matches 'x*'" in hisdb_cli.error("runs", "list", "x*")
    assert "Name the runs" in hisdb_cli.error("runs", "remove")
    for condition in ("diagnosys = 'PKU'", "true); select (1", "role ="):
        [line] = hisdb_cli.error("runs", "remove", "--where", condition).splitlines()
        assert "--where" in line
    assert len(run_names(lab)) == 3


def test_people_see_minutes(lab, hisdb_cli):
    [(rt_s,)] = rows(lab, "select rt_s from components where run = 'run_01' and component = 1")
    shown = hisdb_cli.ok("runs", "show", "run_01")
    assert "rt_min" in shown and f"{rt_s / 60:.3f}" in shown and "PKU" in shown


def test_remove_leaves_nothing_of_the_run_and_frees_its_name(lab, folder):
    lab.history.add("all", "*")
    before = results(lab)
    lab.runs.remove("run_01")
    assert results(lab) == tuple([row for row in table if row[0] != "run_01"] for table in before)
    assert rows(lab, "select distinct n from history_entries") == [(2,)]
    assert len(lab.check()) == 0
    lab.ingest(folder, jobs=1)
    assert results(lab) == before
    assert rows(lab, "select diagnosis from runs where run = 'run_01'") == [(None,)]


def test_reprocess_needs_no_originals_and_keeps_histories(lab, folder):
    lab.history.add("all", "*")
    entries = "select entry, n, round(rt_s, 1) from history_entries order by entry"
    before = results(lab), rows(lab, entries)
    shutil.rmtree(folder)
    lab.runs.reprocess("*", jobs=1)
    assert (results(lab), rows(lab, entries)) == before


def test_moving_runs_to_a_new_name_makes_the_method(lab):
    lab.runs.update("run_01", method="fast ramp")
    assert rows(lab, "select run from runs join methods using (method) where method = 'fast ramp'") == [("run_01",)]
    with pytest.raises(hisdb.NotFoundError, match="no such method file"):
        lab.runs.update("run_01", method="mistyped.toml")
