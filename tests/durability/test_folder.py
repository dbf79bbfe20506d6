"""The database as a folder: moved, damaged, too new."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

import hisdb
from hisdb.session import Session
from hisdb.store import merging
from tests.small_runs import results, rows, run_names, write_runs


@pytest.fixture
def lab(db, tmp_path):
    db.ingest(write_runs(tmp_path / "data", 2), jobs=1)
    return db


def file_of(db, table):
    return sorted((db.path / "tables" / table).iterdir())[0]


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 3] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("parent", ["br[1]", "run=7", "Qualité d'été", "100% {x}"])
def test_a_moved_database_opens_under_any_path(lab, tmp_path, parent):
    before = results(lab)
    lab.close()
    (tmp_path / parent).mkdir()
    with hisdb.open(lab.path.rename(tmp_path / parent / "moved")) as moved:
        assert results(moved) == before
        assert rows(moved, "select distinct run from run_scans('run_02')") == [("run_02",)]
        moved.runs.remove("run_01")
        assert run_names(moved) == ["run_02"]


@contextmanager
def unprivileged():
    """Root may write anywhere, so the test becomes nobody for a while."""
    is_root = os.geteuid() == 0
    os.seteuid(65534 if is_root else os.geteuid())
    try:
        yield
    finally:
        os.seteuid(0 if is_root else os.geteuid())


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
@pytest.mark.parametrize("with_lock_file", [True, False])
def test_a_read_only_database_answers_and_refuses_changes(lab, with_lock_file):
    before = results(lab)
    assert len(lab.check()) == 0 and len(lab.runs.list()) == 2  # all that is needed is now loaded
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(lab.path, Path(scratch) / "copy")
        if not with_lock_file:
            (copy / "readers.lock").unlink()
        for path in (Path(scratch), *Path(scratch).rglob("*")):
            path.chmod(0o555)
        with unprivileged(), hisdb.open(copy) as db:
            assert results(db) == before and len(db.check()) == 0
            with pytest.raises(hisdb.StoreError, match="read-only"):
                db.runs.remove("run_01")
            assert run_names(db) == ["run_01", "run_02"]


def test_a_newer_format_is_refused(lab, hisdb_cli, tmp_path):
    with closing(sqlite3.connect(lab.path / "catalog.sqlite")) as catalog:
        catalog.execute("pragma user_version = 99")
    for command in (["runs", "list"], ["ingest", tmp_path / "data"]):
        assert "format 99" in (message := hisdb_cli.error(*command)) and "Upgrade hisdb" in message


def test_a_folder_of_other_files_is_not_made_a_database(hisdb_cli, tmp_path):
    folder = write_runs(tmp_path / "data", 1)
    assert "no hisdb database" in hisdb_cli.error("ingest", folder, "--db", folder)
    assert [path.name for path in folder.iterdir()] == ["run_01.cdf"]


@pytest.mark.parametrize("content", [None, b"", b"not a catalog" * 100])
def test_a_lost_catalog_is_never_replaced_by_an_empty_one(lab, hisdb_cli, tmp_path, content):
    lab.close()
    (lab.path / "catalog.sqlite").unlink() if content is None else (lab.path / "catalog.sqlite").write_bytes(content)
    for command in (["check"], ["compact"], ["ingest", tmp_path / "data", "--jobs", 1]):
        assert "Restore the database from a backup" in hisdb_cli.error(*command)
    assert len(list(lab.path.glob("tables/scans/*"))) == 2


def test_files_that_are_newer_than_the_catalog_are_no_orphans(lab, hisdb_cli, tmp_path):
    old_catalog = (lab.path / "catalog.sqlite").read_bytes()
    for file in sorted(write_runs(tmp_path / "later", 2, first=3).iterdir()):
        lab.ingest(file)
    lab.close()
    (lab.path / "catalog.sqlite").write_bytes(old_catalog)
    assert "catalog.sqlite: it is older than" in hisdb_cli.error("check")
    hisdb_cli.ok("compact")
    assert len(list(lab.path.glob("tables/scans/*"))) == 4


@pytest.mark.parametrize("damage", [flip_a_bit, os.remove])
def test_damaged_scans_are_named_and_the_remedy_works(lab, hisdb_cli, tmp_path, damage):
    before, file = results(lab), file_of(lab, "scans")
    damage(file)
    [line] = hisdb_cli.error("check").splitlines()
    run = line.split("the scans of the run ")[1][:6]
    assert file.name in line and "runs remove" in line
    assert "hisdb check" in hisdb_cli.error("runs", "reprocess", run)
    lab.runs.remove(run)
    lab.ingest(tmp_path / "data", jobs=1)
    assert len(lab.check()) == 0 and results(lab) == before


def test_damaged_components_are_never_rewritten_and_can_be_rebuilt(lab, hisdb_cli):
    before = results(lab)
    for file in (lab.path / "tables/components").iterdir():
        flip_a_bit(file)
    assert "hisdb check" in hisdb_cli.error("runs", "remove", "run_01")
    assert "--discard-damaged" in hisdb_cli.error("check")
    assert "lost components: run_01, run_02. Rebuild" in hisdb_cli.error("check", "--discard-damaged")
    assert list((lab.path / "damaged").iterdir())
    lab.runs.reprocess("*", jobs=1)
    assert len(lab.check()) == 0 and results(lab) == before


def test_check_finds_rows_of_a_run_that_does_not_exist(lab):
    session = Session(lab.path)
    with session.write("test"):
        session.append("sheet_cells", [{"run": "ghost", "name": "age", "type": "bigint", "value": "1"}])
    session.close()
    with pytest.raises(hisdb.BatchError, match="sheet_cells: rows refer to a run that does not exist .run ghost"):
        lab.check()


def test_many_commits_leave_few_files(tmp_path):
    session = Session(tmp_path / "many")
    for number in range(3 * merging.FAN_IN):
        with session.write("test"):
            session.append("sheet_cells", [{"run": str(number), "name": "age", "type": "bigint", "value": "1"}])
    assert session.value("select count(distinct run) from stored.sheet_cells") == 3 * merging.FAN_IN
    assert len(list(tmp_path.glob("many/tables/*/*"))) < merging.FAN_IN
    session.close()
