"""A fault at each step of a commit, and real kills."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing, suppress
from itertools import count

import pytest

import hisdb
from hisdb.session import Session
from hisdb.store import catalog, merging, parquet, store
from hisdb.workflows.runs import processing
from tests.small_runs import results, run_names, write_runs

pytestmark = pytest.mark.slow
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def cell(run):
    return {"run": run, "name": "batch", "type": "bigint", "value": "1"}


def change(folder):
    """One commit that deletes, appends and merges, in two tables; run again, it changes nothing."""
    session = Session(folder)
    try:
        with session.write("test"):
            session.delete("sheet_cells", "run in ('a', 'new')")
            session.append("sheet_cells", [cell("new")])
            session.delete("methods", "true")
            session.append("methods", [{"method": "m", "deconvolution": "{}", "matching": "{}"}])
    finally:
        session.close()


def state(folder):
    """Read through the catalog alone, since a DuckDB for each of some hundred states would be slow."""
    with closing(store.Store(folder)) as opened:
        tables = [parquet.read(opened.path(file), file.sha256) for file in opened.files()]
    return sorted(name for table in tables for name in table.column(0).to_pylist())


BEFORE, AFTER = ["a", "b", "c"], ["b", "c", "m", "new"]


@pytest.fixture
def template(tmp_path, monkeypatch):
    monkeypatch.setattr(merging, "FAN_IN", 3)
    session = Session(tmp_path / "template")
    with session.write("test"):
        session.append("sheet_cells", [cell("a"), cell("b")])
        session.append("sheet_cells", [cell("c")])
    session.close()
    return tmp_path / "template"


def at_each_step(patch, step):
    """Call `step` before and after everything that touches the disk."""

    def wrap(owner, name):
        original = getattr(owner, name)

        def wrapped(*args, **kwargs):
            step()
            result = original(*args, **kwargs)
            step()
            return result

        patch.setattr(owner, name, wrapped)

    for name in ("try_lock", "start_commit", "add", "retire", "commit", "forget"):
        wrap(catalog.Catalog, name)
    for owner, name in ((os, "fsync"), (parquet, "write_synced"), (store, "_delete")):
        wrap(owner, name)


def assert_recovers(folder):
    outcome = state(folder)
    assert outcome in (BEFORE, AFTER)
    change(folder)
    assert state(folder) == AFTER
    return outcome == AFTER


def test_a_kill_at_any_step_leaves_a_whole_commit(template, tmp_path, monkeypatch):
    copies = []  # what is on disk at a step is what a kill there would leave
    with monkeypatch.context() as patch:
        at_each_step(patch, lambda: copies.append(shutil.copytree(template, tmp_path / f"step{len(copies)}")))
        change(template)
    committed = [assert_recovers(copy) for copy in copies]
    assert len(committed) > 40 and committed == sorted(committed) and not committed[0] and committed[-1]
    with hisdb.open(copies[committed.index(True) - 1]) as db:
        db.compact()
    assert len(list(db.path.glob("tables/*/*"))) == 2


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()], ids=repr)
def test_an_error_at_any_step_leaves_a_whole_commit(template, tmp_path, monkeypatch, fault):
    for failing in count():
        folder, steps = shutil.copytree(template, tmp_path / f"step{failing}"), count()

        def step(failing=failing, steps=steps):
            if next(steps) == failing:
                raise fault

        with monkeypatch.context() as patch, suppress(hisdb.StoreError, type(fault)):
            at_each_step(patch, step)
            change(folder)
        assert_recovers(folder)
        if next(steps) <= failing:
            break
    assert failing > 40


def test_ctrl_c_keeps_the_runs_that_were_finished(db, tmp_path, monkeypatch):
    folder, read_run = write_runs(tmp_path / "data", 4), processing.read_run

    def interrupted(path, *options):
        if path.stem == "run_03":
            raise KeyboardInterrupt
        return read_run(path, *options)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(processing, "read_run", interrupted)
        db.ingest(folder, jobs=1)
    assert run_names(db) == ["run_01", "run_02"]
    assert db.ingest(folder, jobs=1)["status"].to_pylist() == ["known", "known", "added", "added"]


EAGER_INGEST = """
import sys
from hisdb import cli
from hisdb.workflows.runs import workers
workers.COMMIT_EVERY_S = 0
sys.exit(cli.run(["ingest", *sys.argv[1:]]))
"""


@posix
def test_real_kills_lose_nothing_and_the_same_command_finishes(db, tmp_path):
    folder, stored = write_runs(tmp_path / "data", 16), 0
    for sent, jobs, delay_s in (
        (signal.SIGKILL, 1, 0),
        (signal.SIGKILL, 1, 0.03),
        (signal.SIGKILL, 2, 0.01),
        (signal.SIGINT, 2, 0),
    ):
        files = len(list(db.path.glob("tables/scans/*")))
        command = [sys.executable, "-c", EAGER_INGEST, folder, "--jobs", str(jobs)]
        process = subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE, text=True)
        while process.poll() is None and len(list(db.path.glob("tables/scans/*"))) < files + 2:
            time.sleep(0.001)
        time.sleep(delay_s)
        os.killpg(process.pid, sent)
        assert "Traceback" not in process.communicate()[1]
        assert len(db.check()) == 0
        assert len(run_names(db)) > stored
        stored = len(run_names(db))
    db.ingest(folder, jobs=1)
    with hisdb.open(tmp_path / "undisturbed.hisdb") as other:
        other.ingest(folder, jobs=1)
        assert results(db) == results(other)


@posix
def test_a_disk_that_takes_no_more_gets_one_line_and_changes_nothing(db, tmp_path):
    import resource

    db.ingest(write_runs(tmp_path / "data", 1))
    before, folder = results(db), write_runs(tmp_path / "data", 2)
    done = subprocess.run(
        [sys.executable, "-m", "hisdb", "ingest", folder, "--jobs", "1"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1 and "lab.hisdb" in done.stderr
    assert results(db) == before and len(db.check()) == 0
    db.ingest(folder, jobs=1)
    assert run_names(db) == ["run_01", "run_02"]
