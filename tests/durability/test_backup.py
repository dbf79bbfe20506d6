"""`hisdb backup` gives one whole commit, whatever happens meanwhile."""

import errno
import os
import shutil
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

import hisdb
from hisdb.store import catalog, parquet
from tests.durability.test_faults import AFTER, BEFORE, at_each_step, change, state, template  # noqa: F401
from tests.small_runs import results, write_run


@pytest.fixture
def source(template):  # noqa: F811
    with hisdb.open(template) as db:
        yield db


def on_disk(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("tables/*/*")}


def test_a_backup_is_the_database_and_later_ones_copy_what_is_new(db, hisdb_cli, fixtures, tmp_path):
    shutil.copytree(fixtures / "databases/format_1", db.path)
    copy = tmp_path / "far/away"
    [first] = hisdb_cli.rows("backup", copy)
    before = on_disk(copy)
    assert first["files_copied"] == first["files"] == len(before) and first["runs"] == 3
    db.ingest(write_run(tmp_path / "new.cdf", 9))
    db.runs.remove("run_01")
    [second] = hisdb_cli.rows("backup", copy, "--quick")
    after = on_disk(copy)
    assert 0 < second["files_copied"] == len(after.items() - before.items()) < second["files"] == len(after)
    with hisdb.open(copy) as restored:
        assert len(restored.check()) == 0 and results(restored) == results(db)
    assert db.backup(copy)["files_copied"].to_pylist() == [0]


def test_a_commit_in_the_middle_of_a_backup_stays_out_of_it(source, tmp_path):
    source.backup(tmp_path / "copy", progress=lambda done, total: change(source.path))
    assert (state(tmp_path / "copy"), state(source.path)) == (BEFORE, AFTER)


def test_an_open_transaction_stays_out_of_it(source, tmp_path):
    with hisdb.open(source.path) as writer, writer._session.write("test"):
        writer._session.delete("sheet_cells", "true")
        source.backup(tmp_path / "copy")
    assert state(tmp_path / "copy") == BEFORE


@pytest.mark.slow
@pytest.mark.parametrize("earlier_backup", [False, True])
def test_a_kill_at_any_step_leaves_the_earlier_backup(source, tmp_path, monkeypatch, earlier_backup):
    copy, kills = tmp_path / "copy", []
    if earlier_backup:
        source.backup(copy)
    for k in range(2):  # several commits on, so that the new files cannot pass for orphans
        source.views.save(f"v{k}", "select 1")
    with monkeypatch.context() as patch:
        at_each_step(patch, lambda: kills.append(shutil.copytree(copy, tmp_path / f"step{len(kills)}")))
        source.backup(copy)
    assert len(kills) > 15
    for killed in kills[1::2]:
        with hisdb.open(killed) as db:
            if db._session.store.exists:
                assert state(killed) in (BEFORE, [*BEFORE, "v0", "v1"]) and not db._session.store.unlisted()[1]
            else:
                assert not earlier_backup
                with pytest.raises(hisdb.HisdbError, match="never finished|no database"):
                    db.check()
        source.backup(killed)
        assert state(killed) == state(source.path) and on_disk(killed).keys() == on_disk(copy).keys()


def test_damage_is_mended_in_the_backup_and_never_copied_into_it(source, tmp_path):
    copy = tmp_path / "copy"
    source.backup(copy)
    file = next(copy.glob("tables/*/*"))
    file.write_bytes(file.read_bytes()[::-1])
    assert source.backup(copy)["files_copied"].to_pylist() == [1]
    change(source.path)
    next(source.path.glob("tables/methods/*")).write_bytes(b"ruined")
    with pytest.raises(hisdb.StoreError, match="has changed since it was written"):
        source.backup(copy)
    assert state(copy) == BEFORE


def test_nothing_else_is_overwritten(source, tmp_path):
    source.backup(tmp_path / "used")
    change(tmp_path / "used")
    change(tmp_path / "other")
    (tmp_path / "papers").mkdir()
    (tmp_path / "papers/notes.txt").touch()
    for folder, message in {
        tmp_path / "used": "with changes",
        tmp_path / "other": "another database",
        tmp_path / "papers": "holds other files",
        source.path: "within the database",
        source.path / "copy": "within the database",
    }.items():
        before = sorted(folder.rglob("*"))
        with pytest.raises(hisdb.HisdbError, match=message):
            source.backup(folder)
        assert sorted(folder.rglob("*")) == before


@pytest.mark.parametrize(
    ("refusal", "calls"), [(None, ["full"]), (errno.ENOTSUP, ["full", "fsync"]), (errno.EIO, None)]
)
def test_on_macos_a_sync_reaches_the_medium(tmp_path, monkeypatch, refusal, calls):
    made = []

    def control(descriptor, command):
        made.append(command)
        if refusal:
            raise OSError(refusal, "refused")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        patch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=control, F_FULLFSYNC="full"))
        patch.setattr(os, "fsync", lambda descriptor: made.append("fsync"))
        try:
            parquet.write_synced(tmp_path / "file", b"rows")
        except OSError:
            made = None
    assert made == calls
    with closing(catalog.Catalog(tmp_path)) as opened:
        assert opened._ask("pragma fullfsync") == [(1,)]
