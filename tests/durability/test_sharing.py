"""Several writers and readers at once."""

import subprocess
import sys
import time

import hisdb
from hisdb.session import Session
from hisdb.store import store
from tests.small_runs import MIXTURE, rows, run_names, write_runs

WRITER = """
import sys
from pathlib import Path
import hisdb
db = hisdb.open()
for file in sys.argv[1:]:
    db.ingest(file)
    db.history.add("all", Path(file).stem)
"""


def test_writers_lose_nothing_duplicate_nothing_and_a_reader_sees_whole_commits(db, tmp_path):
    files = sorted(write_runs(tmp_path / "data", 9).iterdir())
    shares = (files[:4], files[:2:-1], files[::2])  # they overlap, and all three create the database and the history
    writers = [subprocess.Popen([sys.executable, "-c", WRITER, *share], stderr=subprocess.PIPE) for share in shares]
    while any(writer.poll() is None for writer in writers):
        try:
            [counts] = rows(db, "select (select count(*) from stored.runs), count(distinct run) from components")
            assert counts[0] == counts[1]
            db.compact()
        except hisdb.NotFoundError:
            pass
        time.sleep(0.1)
    assert [writer.returncode for writer in writers] == [0, 0, 0], [writer.communicate() for writer in writers]
    assert run_names(db) == [file.stem for file in files]
    assert rows(db, "select n from history_entries") == [(9,)] * len(MIXTURE)
    assert rows(db, "select count(distinct ingest_order) from runs") == [(9,)]
    assert len(db.check()) == 0


def test_compact_and_remove_spare_an_open_reader(db, tmp_path):
    for file in sorted(write_runs(tmp_path / "data", 3).iterdir()):
        db.ingest(file)
    reader = Session(db.path)
    reader.refresh()
    db.runs.remove("run_01")
    [summary] = db.compact().to_pylist()
    assert summary["files_after"] < summary["files_before"] and summary["files_kept_for_readers"] > 0
    assert reader.value("select count(distinct run) from components join scans using (run)") == 3
    reader.refresh()
    assert reader.value("select count(distinct run) from components join scans using (run)") == 2
    reader.close()
    [summary] = db.compact().to_pylist()
    assert summary["files_kept_for_readers"] == 0
    assert len(list(db.path.glob("tables/*/*"))) == summary["files_after"]


def test_a_reader_that_never_closes_holds_old_files_only_for_a_while(db, tmp_path, monkeypatch):
    db.ingest(write_runs(tmp_path / "data", 2), jobs=1)
    with hisdb.open(db.path) as notebook:
        assert len(run_names(notebook)) == 2
        monkeypatch.setattr(store, "GRACE_S", 0)
        db.runs.remove("run_01")
        assert len(list(db.path.glob("tables/scans/*"))) == 1
        assert run_names(notebook) == ["run_02"]


def test_a_writer_does_not_block_readers_nor_show_them_its_work(db, tmp_path):
    db.ingest(write_runs(tmp_path / "data", 1))
    writer = Session(db.path)
    with writer.write("test"):
        writer.delete("runs", "true")
        assert writer.value("select count(*) from runs") == 0
        assert run_names(db) == ["run_01"]
    writer.close()
    assert run_names(db) == []
