"""An analyst's own tables and views, and other clients."""

import gc
import io
import pickle
import shutil
import sys

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import hisdb
from hisdb.session import Session
from hisdb.session.listing import public_views
from hisdb.workflows.queries import limited
from tests.small_runs import rows, write_run

COUNTS = "select run, count(*) as n from components group by run"
DOSES = {"run": ["b"], "dose": [2]}


@pytest.fixture(scope="module")
def two_runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two_runs")
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest([write_run(folder / "a.cdf", 1), write_run(folder / "b.cdf", 2)], jobs=1)
    return folder / "lab.hisdb"


@pytest.fixture
def lab(two_runs, db):
    shutil.copytree(two_runs, db.path)
    return db


def test_frames_are_relations(lab):
    frames = [pa.table(DOSES), pa.record_batch(DOSES), pa.table(DOSES).to_reader(), pd.DataFrame(DOSES, index=[7])]
    frames += [pd.DataFrame(DOSES).set_index("run"), pl.DataFrame(DOSES), pl.LazyFrame(DOSES)]
    for frame in [*frames, lab.sql("select 'b' as run, 2 as dose")]:
        joined = lab.sql("select sum(Doses.dose * $k) from components join Doses using (run)", doses=frame, k=10)
        assert joined.fetchall() == joined.fetchall() == [(120,)]
    with pytest.raises(hisdb.InputError, match="table doses cannot be read.*column dose"):
        lab.sql("from doses", doses=pd.DataFrame({"dose": [1, "high"]}))


def test_a_frames_columns_and_cells_fill_parameters(lab):
    frames = pd.DataFrame(DOSES), pl.DataFrame(DOSES), pa.table(DOSES)
    for frame in frames:
        asked = lab.sql("select run, $dose from runs where run in $names", names=frame["run"], dose=frame["dose"][0])
        assert asked.fetchall() == [("b", 2)]


def test_a_frame_belongs_to_its_query_alone(lab):
    first = lab.sql("from t", t=pa.table({"x": [1]})).filter("x > 0")
    both = first.union(lab.sql("with t as (select x + 1 as x from t) from t", t=pa.table({"x": [1]})))
    lab.sql("create view kept as from t", t=pa.table({"x": [3]}))
    gc.collect()
    assert rows(lab, "select count(*) from runs, profiles", runs=pa.table(DOSES)) == [(12,)]
    assert rows(lab, "select count(*) from runs") == [(2,)]
    assert sorted(both.fetchall()) == [(1,), (2,)] and rows(lab, "from kept") == [(3,)]
    with pytest.raises(hisdb.QueryError, match="name t does not exist"):
        lab.sql("from t")
    del first, both
    assert rows(lab, "select count(*) from duckdb_schemas() where schema_name like 'given%'") == [(1,)]


@pytest.mark.parametrize(
    "fetch",
    [
        *(lambda r, name=name: getattr(r, name)() for name in ("fetchall", "df", "pl", "show")),
        *(len, repr, pa.table, lambda r: r.to_arrow_reader().read_all(), lambda r: r.limit(3).order("1").fetchnumpy()),
    ],
)
def test_a_lazy_relation_raises_hisdbs_errors(two_runs, fetch):
    with hisdb.open(two_runs) as db:
        for query, error in (
            ("select run from stored.runs where run::integer > 0", hisdb.QueryError),
            ("from ion_chromatogram('c', 73)", hisdb.NotFoundError),
        ):
            relation = db.sql(query)
            assert isinstance(relation, duckdb.DuckDBPyRelation)
            with pytest.raises(error) as raised:
                fetch(relation)
            assert isinstance(raised.value, duckdb.Error | OSError)
            assert type(pickle.loads(pickle.dumps(raised.value))) is error


@pytest.mark.parametrize(("saved_as", "options"), [("utf-8", ()), ("utf-16", ()), ("gbk", ("--encoding", "gbk"))])
def test_standard_input_is_not_read_in_the_locales_code_page(lab, hisdb_cli, monkeypatch, saved_as, options):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("select 'α 苯' as x".encode(saved_as)), "cp1252"))
    assert hisdb_cli.rows("sql", *options) == [{"x": "α 苯"}]


def test_a_saved_view_serves_every_command_and_follows_changes(lab, hisdb_cli, tmp_path):
    hisdb_cli.ok("views", "save", "Counts", COUNTS + "; ", "--description", "Peaks in each run.")
    hisdb_cli.ok("views", "save", "of_b", "from counts where run = 'b' -- only")
    held = lab.sql("from of_b")
    assert held.fetchall() == [("b", 6)]
    assert [row["run"] for row in hisdb_cli.rows("runs", "list", "--where", "run in (select run from of_b)")] == ["b"]
    assert hisdb_cli.ok("export", "counts", "--run", "a", "--format", "csv").split() == ["run,n", "a,6"]
    assert COUNTS in hisdb_cli("views", "save", "counts", COUNTS.replace("(*)", "(*) + 1")).err
    assert rows(lab, "from of_b") == held.fetchall() == [("b", 7)]


def test_views_see_new_sheet_columns(lab, tmp_path):
    lab.views.save("mine", "from runs")
    assert "site" not in lab.sql("from mine").columns
    (tmp_path / "s.csv").write_text("run,site\na,north\n")
    lab.runs.update(samples=tmp_path / "s.csv")
    assert rows(lab, "select site from mine order by run") == [("north",), (None,)]
    assert ("site", "from a sample sheet") in rows(lab, "select column_name, description from (describe runs)")


@pytest.mark.parametrize(
    ("name", "query", "message"),
    [
        *((name, "select 1", "is taken") for name in ("Runs", "compare", "run_scales", "sqlite_master")),
        ("a; drop", "select 1", "cannot name a view"),
        ("select", "select 1", "not saved"),
        ("v", "select 1; select 2", "one query"),
        ("v", "create table t as select 1", "one query"),
        ("v", "with a as (copy (select 1) to 'x.csv') from a", "may not write"),
        ("v", "select aera from components", "not saved.*aera"),
        ("v", "from v", "not saved"),
        ("v", "select $x", "not saved"),
        ("v", "from only_in_this_session", "not saved"),
    ],
)
def test_what_cannot_be_saved(lab, name, query, message):
    lab.sql("create table only_in_this_session as select 1")
    with pytest.raises(hisdb.HisdbError, match=message):
        lab.views.save(name, query)
    assert len(lab.views.list()) == 0


def test_a_broken_view_spoils_nothing_else(lab, hisdb_cli, tmp_path):
    lab.views.save("counts", COUNTS)
    lab.views.save("large", "from counts where n > 5")
    lab.views.save("fails_late", "select run::integer as k from stored.runs")
    assert len(lab.sql("from large")) == 2
    assert "large no longer works" in hisdb_cli("views", "remove", "counts").err
    assert [bool(row["problem"]) for row in hisdb_cli.rows("views", "list")] == [False, True]
    with pytest.raises(hisdb.QueryError, match="counts does not exist"):
        lab.sql("from large")
    assert ("large", []) in rows(lab, "select name, column_names from (describe)")
    assert len(lab.check()) == 0
    answer = hisdb_cli("export", "--output", tmp_path / "all")
    assert answer.status == 0 and answer.err.count("Left out the saved view") == 2


def test_listings_hold_what_is_public_with_descriptions(lab):
    lab.views.save("counts", COUNTS, description="Peaks in each run.")
    lab.sql("create temp table mine as from profiles")
    listed = dict(rows(lab, "SHOW TABLES;"))
    assert set(listed) == {*public_views(), "counts", "mine"} and all(listed.values())
    assert listed["counts"] == "Peaks in each run."
    described = {row[0]: (row[1], row[-1]) for row in rows(lab, 'describe "Scans"')}
    assert described["rt_s"] == ("DOUBLE", "time since injection")
    assert [row[:2] for row in rows(lab, "describe select 1 as x order by (x) desc")] == [("x", "INTEGER")]
    assert ("tic",) in rows(lab, "select column_name from information_schema.columns where table_name = 'scans'")


def test_a_duckdb_file_needs_no_hisdb(lab, hisdb_cli, tmp_path):
    lab.views.save("counts", COUNTS)
    file = tmp_path / "it's" / "runs.duckdb"
    file.parent.mkdir()
    hisdb_cli.ok("export", "scans", "--run", "a", "--output", file)
    with duckdb.connect(file, read_only=True) as plain:
        assert plain.sql("select count(*) from main.scans").fetchall() == rows(lab, "select count(*) / 2 from scans")
    hisdb_cli.ok("export", "--output", file)
    assert list(file.parent.iterdir()) == [file]
    with duckdb.connect(file, read_only=True) as plain:
        tables = dict(plain.sql("select table_name, comment from duckdb_tables()").fetchall())
        assert set(tables) == {*public_views(), "counts"} - {"scans", "sim_scans"} and all(tables.values())
        assert plain.sql("from duckdb_columns() where not internal and coalesce(comment, '') = ''").fetchall() == []
        assert plain.sql("from profiles order by all").fetchall() == rows(lab, "from profiles order by all")


@pytest.fixture
def sealed(two_runs, tmp_path):
    session = Session(shutil.copytree(two_runs, tmp_path / "lab [1]"))
    yield lambda query, seconds=30: limited(session, query, seconds=seconds, rows=3)
    session.close()


def test_a_limited_query_has_limits_on_rows_and_time(sealed):
    answer = sealed("select component from profiles where run = 'a' order by 1 desc; -- all")
    assert answer.truncated and answer.rows["component"].to_pylist() == [6, 5, 4]
    with pytest.raises(hisdb.QueryError, match="stopped after 0.1 s"):
        sealed("select sum(hash(range)) from range(1e14::bigint)", 0.1)
    assert not sealed("from run_scans('a') limit 3").truncated and sealed("show tables").truncated


def test_a_limited_query_reads_no_file_and_leaves_nothing(sealed, tmp_path):
    (tmp_path / "own.csv").write_text("x\n1\n")
    for query in (
        f"from '{tmp_path}/own.csv'",
        f"from read_text('{tmp_path}/own.csv')",
        f"from glob('{tmp_path}/*')",
        f"from read_blob('{tmp_path}/lab [[]1]/tables/../catalog.sqlite')",
        "create table t as select 1",
        "set enable_external_access = true",
        "select 1; select 2",
    ):
        with pytest.raises(hisdb.QueryError, match="Permission|one query"):
            sealed(query)
