"""Work on a real Dask scheduler with two workers, all on the loopback address."""

import socket
import subprocess
import sys

import pytest

import hisdb
from hisdb.workflows.runs import cluster as watching
from tests.small_runs import results, write_runs

distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")

pytestmark = pytest.mark.slow

START_TIMEOUT_S = 120


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, processes = tmp_path_factory.mktemp("dask"), []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
        processes.append(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny")
        with distributed.Client(scheduler_file=str(folder / "scheduler.json"), timeout=START_TIMEOUT_S) as client:
            client.wait_for_workers(2, START_TIMEOUT_S)
            yield client.scheduler.address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def folder_and_local_results(tmp_path):
    folder = write_runs(tmp_path / "data", 10)
    with hisdb.open(tmp_path / "local.hisdb") as local:
        local.ingest(folder, jobs=1)
        return folder, results(local)


def test_a_cluster_gives_the_local_results(cluster, db, hisdb_cli, folder_and_local_results):
    (address, _), (folder, expected) = cluster, folder_and_local_results
    (folder / "cut.cdf").write_bytes((folder / "run_01.cdf").read_bytes()[:-500])
    [line] = hisdb_cli.error("ingest", folder, "--scheduler", address).splitlines()
    assert "cut.cdf" in line and results(db) == expected
    hisdb_cli.ok("runs", "reprocess", "*", "--scheduler", address)
    assert results(db) == expected


def test_a_history_is_rebuilt_on_a_cluster_as_it_is_here(cluster, db, hisdb_cli, tmp_path):
    db.ingest(write_runs(tmp_path / "data", 4), jobs=1)
    for history in ("here", "there"):
        db.history.add(history, "*")
    db.history.rebuild("here", jobs=1)
    hisdb_cli.ok("history", "rebuild", "there", "--scheduler", cluster[0])
    cells = "select run, entry, state, round(area) from measurements where history = '{}' order by all"
    assert db.sql(cells.format("there")).fetchall() == db.sql(cells.format("here")).fetchall() != []


def test_a_lost_worker_costs_a_retry(cluster, db, folder_and_local_results):
    (address, (_, victim, _)), (folder, expected) = cluster, folder_and_local_results
    db.ingest(folder, scheduler=address, progress=lambda done, total: victim.kill())
    assert victim.wait() != 0 and results(db) == expected


def test_a_lost_scheduler_gets_one_line_and_the_finished_runs_stay(cluster, db, tmp_path):
    """The last test of this cluster."""
    (address, (scheduler, *_)), folder = cluster, write_runs(tmp_path / "data", 10)
    with pytest.raises(hisdb.HisdbError, match=r"^Lost the Dask scheduler[^\n]*$"):
        db.ingest(folder, scheduler=address, progress=lambda done, total: done == 2 and scheduler.kill())
    assert 2 <= len(db.runs.list()) < 10 and len(db.check()) == 0


def test_an_unreachable_scheduler_gets_one_line(hisdb_cli, tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "CONNECT_TIMEOUT_S", 0.5)
    with socket.socket() as ours:  # bound, so that the port is nobody else's, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        [line] = hisdb_cli.error("ingest", write_runs(tmp_path / "data", 1), "--scheduler", address).splitlines()
    assert address in line and "dask scheduler" in line
