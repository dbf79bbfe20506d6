import io
import subprocess
import sys

import duckdb
import numpy as np
import pytest
from prompt_toolkit.application import create_app_session
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document
from prompt_toolkit.input import create_pipe_input
from prompt_toolkit.output import DummyOutput

import hisdb
from hisdb.cli.shell import Names, Shell, is_whole
from hisdb.session import Session
from hisdb.session.reference import entries
from hisdb.simulate import Instrument, Peak, simulate_scans
from hisdb.simulate.writers import write_andi
from tests.small_runs import results, rows, small_scans, write_run


@pytest.fixture
def lab(db, tmp_path):
    db.ingest(write_run(tmp_path / "a.cdf", 1))
    return db


def test_reading_a_missing_database_says_so_and_creates_nothing(hisdb_cli, tmp_path):
    for command in (["sql", "select 1"], ["runs", "list"], ["runs", "remove", "a"], ["check"], ["compact"]):
        assert "There is no database at" in hisdb_cli.error(*command)
    assert not (tmp_path / "lab.hisdb").exists()


def test_db_option_stands_before_or_after_the_command(hisdb_cli, tmp_path):
    hisdb_cli.ok("--db", tmp_path / "other", "ingest", write_run(tmp_path / "a.cdf", 1))
    assert hisdb_cli.rows("sql", "select run from runs", "--db", tmp_path / "other") == [{"run": "a"}]


def test_sql_comes_from_a_file_or_standard_input(lab, hisdb_cli, tmp_path, monkeypatch):
    text = "create temp view v as select count(*) as n from components;\n-- six\nfrom v;"
    (tmp_path / "q.sql").write_text(text, encoding="utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    for arguments in (["--file", tmp_path / "q.sql"], [tmp_path / "q.sql"], []):
        assert hisdb_cli.rows("sql", *arguments) == [{"n": 6}]


def test_errors_point_at_the_place(lab, hisdb_cli):
    *_, line, caret = hisdb_cli.error("sql", "select run,\n  aera from components").splitlines()
    assert line.startswith("LINE 2") and line[caret.index("^") :].startswith("aera")
    assert 'Did you mean "components"' in hisdb_cli.error("sql", "from componets")
    assert hisdb_cli.error("sql", "from run_scans('b')").startswith("error: There is no run 'b'.")


@pytest.mark.parametrize(
    "statement",
    [
        "copy (select 1) to '{catalog}'",
        "COPY runs /* x */ TO '{catalog}'",
        "select 'é'; with a as (copy (select 1) to '{catalog}') from a",
        "explain analyze copy (select 1) to '{catalog}'",
        "prepare p as copy (select 1) to '{catalog}'",
        "from query('with a as (copy (select 1) to ''{catalog}'') from a')",
        "export database '{folder}'",
        "attach '{folder}/other.db'",
        "explain analyze attach '{folder}/other.db'",
        "set profile_output = '{catalog}'",
        "from enable_logging(storage_path = '{folder}/log')",
        "delete from stored.runs",
    ],
)
def test_a_query_cannot_damage_the_database(lab, statement):
    def on_disk():
        return {path: path.stat().st_mtime_ns for path in lab.path.rglob("*")}

    before = on_disk()
    with pytest.raises((hisdb.QueryError, duckdb.Error)):
        lab.sql(statement.format(catalog=lab.path / "catalog.sqlite", folder=lab.path)).fetchall()
    assert on_disk() == before


def test_output_cannot_land_on_the_database(lab, hisdb_cli):
    file = next((lab.path / "tables/runs").iterdir())
    for path in (file, lab.path / "catalog.sqlite"):
        assert "among the files of the database" in hisdb_cli.error("sql", "select 1", "-o", path, "--format", "csv")
    assert len(lab.check()) == 0


def test_what_a_user_redefines_never_reaches_a_commit(lab, tmp_path):
    before = results(lab)
    lab.sql("create or replace view stored.components as select 'a' as run")
    lab.runs.reprocess("a")
    with hisdb.open(lab.path) as fresh:
        assert results(fresh) == before


def test_harmless_words_are_allowed(lab):
    assert rows(lab, "select 'copy x to y' as copy, $v as query", v="a'; drop") == [("copy x to y", "a'; drop")]


def test_a_held_relation_follows_the_database(lab, tmp_path):
    held = lab.sql("select count(distinct run) from components")
    lab.ingest(write_run(tmp_path / "b.cdf", 2))
    lab.compact()
    assert held.fetchall() == [(2,)]


def test_ion_chromatogram_allows_for_the_mass_offset(db, tmp_path):
    masses = np.arange(50, 300, 7)
    peak = Peak(100, 1e8, masses, np.ones(len(masses)), 3.0, 0.0, "")
    scans = simulate_scans([peak], Instrument(end_s=150, mz_range=(40, 300), mass_offset=(-0.2, 0.7)))
    write_andi(tmp_path / "a.cdf", scans)
    db.ingest(tmp_path / "a.cdf")
    areas = rows(db, "select mz, sum(intensity) * 0.5 from ion_chromatogram('a', [20, 295, 296]) group by 1 order by 1")
    assert areas == [(20, None), (295, pytest.approx(1e8 / len(masses), rel=0.01)), (296, 0)]
    assert rows(db, "select count(*) from ion_chromatogram('a', 295)") == [(len(scans),)]


def test_scan_spectrum_and_spectrum_rows(lab):
    [(rt_s, mz, intensity)] = rows(lab, "select rt_s, mz, intensity from components where component = 1")
    nearest = small_scans(1).between(rt_s - 0.25, rt_s + 0.25)
    spectrum = rows(lab, "select mz, intensity from scan_spectrum('a', $at)", at=rt_s)
    assert spectrum == sorted(zip(nearest.mz, nearest.intensity, strict=True))
    ions = rows(lab, "select ion_mz, percent from components, spectrum_rows(mz, intensity) where component = 1")
    assert dict(ions) == pytest.approx({m: 100 * i / max(intensity) for m, i in zip(mz, intensity, strict=True)})


def test_the_shell_takes_lines_survives_errors_and_remembers(lab, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    lab.views.save("mine", "select 1 as one", description="Our own rows.")
    with create_pipe_input() as keys, create_app_session(keys, DummyOutput()):
        keys.send_text("from nothing;\rselect count(*) + 36\rfrom components;\r.relations\r.describe scans\r.quit\r")
        session = Session(lab.path)
        Shell(session).run()
        session.close()
    out, err = capsys.readouterr()
    assert "nothing does not exist" in err
    assert (
        "42\n(1 row)" in out
        and "One row per injection" in out
        and "total ion current" in out
        and "Our own rows." in out
    )
    assert "+from components;" in (tmp_path / ".hisdb_history").read_text()


@pytest.mark.parametrize(
    ("text", "whole"), [("select 1", False), ("select 1; -- done", True), ("select 'é;", False), (".help", True)]
)
def test_enter_runs_only_a_whole_query(text, whole):
    assert is_whole(text) is whole


def test_completion_offers_relations_and_their_columns():
    def offered(text, cursor=None):
        names = Names({entry.name: entry for entry in entries()})
        return [completion.text for completion in names.get_completions(Document(text, cursor), CompleteEvent())]

    assert "components" in offered("select * from comp") and "component" not in offered("select * from comp")
    assert offered("select ti from scans", 9) == ["tic"]


def test_help_imports_no_numerics_and_a_query_no_scipy(lab):
    def imported(*arguments):
        code = "import sys; from hisdb.cli import run; run(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
        return set(
            subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True).stderr.split()
        )

    assert "typer" in (modules := imported("--help")) and not modules & {"duckdb", "scipy", "pyarrow", "numpy"}
    assert "duckdb" in (modules := imported("runs", "list")) and not modules & {"scipy.special", "numba", "plotly"}
