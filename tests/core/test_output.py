"""Rows in every format, exports, and users' text in each."""

import csv
import io
import json
import zipfile
from datetime import datetime

import duckdb
import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook

import hisdb
from hisdb.cli.tables import cell
from hisdb.report import files
from tests.small_runs import rows, write_run, write_runs

TEXTS = ["<script>", "=1+1", "{=1+1}", "[red]", "a'; drop", "two\nlines", "\x1b[2J", "@é €", "<r>x</r>"]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """A database in which each text is a run's name."""
    folder = tmp_path_factory.mktemp("awkward")
    with hisdb.open(folder / "lab.hisdb") as db:
        for seed, text in enumerate(TEXTS):
            with (folder / "sheet.csv").open("w", newline="", encoding="utf-8") as sheet:
                csv.writer(sheet).writerows([["run", "note"], ["_", "a'; drop =1+1 <script>"]])
            db.ingest(write_run(folder / "_.cdf", seed), prefix=text, samples=folder / "sheet.csv")
    return db.path


@pytest.fixture
def ask(awkward, hisdb_cli):
    return lambda *options: hisdb_cli.ok(
        "sql", "select run[:-2] as run from runs order by ingest_order", "--db", awkward, *options
    )


def test_text_is_exact_in_json_and_parquet(ask, tmp_path):
    assert [row["run"] for row in json.loads(ask("--format", "json"))] == TEXTS
    ask("--output", tmp_path / "a.parquet")
    assert pq.read_table(tmp_path / "a.parquet")["run"].to_pylist() == TEXTS


def test_text_is_no_formula_in_csv_or_xlsx(ask, tmp_path):
    _, *cells = csv.reader(io.StringIO(ask("--format", "csv")))
    assert [text for (text,) in cells] == [f"'{text}" if text[0] in "=@" else text for text in TEXTS]
    ask("--output", tmp_path / "a.xlsx")
    _, *cells = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_index(0).to_python()
    assert [text.replace("_x001B_", "\x1b") for (text,) in cells] == TEXTS
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "a.xlsx").read("xl/worksheets/sheet1.xml")


def test_text_is_inert_in_the_terminal(ask, awkward, hisdb_cli):
    assert ask().splitlines()[2:] == [*TEXTS[:5], "two\\nlines", "\\x1b[2J", *TEXTS[7:]]
    assert "\x1b" not in hisdb_cli.ok("runs", "show", "\x1b[2J_", "--db", awkward)
    assert "\x1b" not in hisdb_cli.error("ingest", "\x1b[2J", "--db", awkward)


def test_text_is_a_value_in_sql(awkward):
    with hisdb.open(awkward) as db:
        for text in TEXTS:
            assert set(db.runs.show(f"{text}_")["run"].to_pylist()) == {f"{text}_"}
        assert rows(db, "select distinct note from runs") == [("a'; drop =1+1 <script>",)]


def test_text_cannot_break_an_msp_record(awkward, hisdb_cli, tmp_path):
    hisdb_cli.ok("export", "*", "--output", tmp_path / "all.msp", "--db", awkward)
    hisdb_cli.ok("library", "import", tmp_path / "all.msp", "--name", "back")
    assert hisdb_cli.rows("sql", "select count(*) as n from library_spectra") == [{"n": 6 * len(TEXTS)}]


@pytest.fixture
def lab(db, tmp_path):
    db.ingest(write_runs(tmp_path / "data", 2), jobs=1)
    return db


def test_json_holds_only_what_json_can(lab, hisdb_cli):
    query = "select 'nan'::double as a, sum(1) as b, 1.5 as c, timestamp '2024-03-01 09:00' as d, [0.5] as e, 2 as e"
    assert hisdb_cli.rows("sql", query) == [
        {"a": None, "b": 1, "c": 1.5, "d": "2024-03-01T09:00:00", "e": [0.5], "e_1": 2}
    ]
    assert hisdb_cli.rows("sql", "select 1 where false") == []


@pytest.mark.parametrize(
    ("value", "text"),
    [(12345.678, "12346"), (12.3456, "12.35"), (0.98765, "0.988"), (0.0012345, "0.00123"), (0.0, "0")],
)
def test_people_see_three_or_four_digits(value, text):
    assert cell(value) == text


def test_an_exported_folder_needs_no_hisdb(lab, hisdb_cli, tmp_path):
    hisdb_cli.ok("export", "--output", tmp_path / "out")
    hisdb_cli.ok("export", "scans", "--output", tmp_path / "out")
    for view, order in (("runs", "run"), ("profiles", "run, component"), ("scans", "run, scan")):
        exported = duckdb.sql(f"from '{tmp_path}/out/{view}.parquet' order by {order}").fetchall()
        assert exported == rows(lab, f"from {view} order by {order}")
    assert not (tmp_path / "out/history_entries.parquet").exists()


def test_a_workbook_has_a_sheet_for_each_view_with_real_dates(lab, tmp_path):
    lab.export(["runs", "profiles"], tmp_path / "a.xlsx", runs="run_02")
    book = CalamineWorkbook.from_path(tmp_path / "a.xlsx")
    header, run = book.get_sheet_by_name("runs").to_python()
    assert book.sheet_names == ["runs", "profiles"]
    assert run[header.index("acquired_at")] == datetime(2024, 3, 1, 10)


def test_components_as_msp_keep_their_ions(lab, hisdb_cli):
    first = hisdb_cli.ok("export", "run_01", "--format", "msp").split("\n\n")[0].splitlines()
    [(mz, intensity)] = rows(lab, "select mz, intensity from components where run = 'run_01' and component = 1")
    assert first[0].startswith("Name: run_01 #1 at ")
    peaks = dict(map(float, line.split()) for line in first[-len(mz) :])
    assert peaks == pytest.approx({m: 999 * i / max(intensity) for m, i in zip(mz, intensity, strict=True)}, abs=0.06)


def test_a_failed_export_leaves_the_old_file(lab, hisdb_cli, tmp_path, monkeypatch):
    (out := tmp_path / "out").mkdir()
    (out / "a.xlsx").write_text("old")
    monkeypatch.setattr(files, "XLSX_MAX_ROWS", 5)
    assert "more rows than Excel holds" in hisdb_cli.error("export", "components", "-o", out / "a.xlsx")
    assert "Did you mean 'profiles'" in hisdb_cli.error("export", "profile", "-o", out / "a.xlsx")
    assert "holds one view" in hisdb_cli.error("export", "runs", "profiles", "-o", out / "a.csv")
    assert [path.read_text() for path in out.iterdir()] == ["old"]
