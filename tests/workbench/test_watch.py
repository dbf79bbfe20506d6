"""A folder that an instrument writes to, looked at by a clock that the tests move."""

import os
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest

from hisdb.errors import StoreError
from hisdb.simulate import Instrument, random_mixture, simulate_scans
from hisdb.simulate.writers import write_agilent, write_andi, write_jcamp, write_mzml
from hisdb.workbench.lab import Lab
from hisdb.workbench.watching import Routine, Watcher

INSTRUMENT = Instrument(start_s=60, end_s=110, mz_range=(40, 120))
MIXTURE = random_mixture(3, INSTRUMENT, seed=3, area_range=(2e6, 1e7), min_gap_fwhm=3)
SETTLE_S = 60


def scans(seed):
    return simulate_scans(MIXTURE, INSTRUMENT, seed)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """Reports are stood in for, since drawing them takes most of the time; the command's test has real ones."""
    stand_in = SimpleNamespace(headline="Drawn.", save=lambda path: path.write_text("report") and path)
    monkeypatch.setattr(Lab, "report", lambda *_, **__: stand_in)
    with Lab(tmp_path / "lab.hisdb") as lab:
        bench = SimpleNamespace(lab=lab, share=tmp_path / "share", now_s=0.0)
        bench.share.mkdir()

        def restart(**files):
            routine = Routine(bench.share / "reports", **files)
            bench.watcher = Watcher(lab, bench.share, routine, SETTLE_S, lambda: bench.now_s)

        def wait(seconds):
            arrivals = []
            for _ in range(seconds // 10):
                bench.now_s += 10
                arrivals += bench.watcher.look()
            return arrivals

        bench.restart, bench.wait = restart, wait
        bench.stored = lambda: lab.runs.list().to_pylist() if lab.holds("runs") else []
        restart()
        yield bench


@pytest.mark.parametrize(
    ("write", "name"),
    [(write_andi, "a.cdf"), (write_agilent, "a.D/data.ms"), (write_mzml, "a.mzML"), (write_jcamp, "a.jdx")],
)
def test_a_run_is_stored_only_when_whole_however_long_the_instrument_pauses(bench, write, name):
    path = bench.share / name
    path.parent.mkdir(exist_ok=True)
    write(path, scans(1))
    whole = path.read_bytes()
    for share in (0, 0.3, 0.95):
        path.write_bytes(whole[: int(share * len(whole))])
        assert not any(arrival.run for arrival in bench.wait(200))
    path.write_bytes(whole)
    assert bench.wait(50) == [] and bench.stored() == []
    [arrival] = bench.wait(200)
    assert (arrival.run, arrival.fault, arrival.report.name) == ("a", None, "report_a.html")
    assert [run["scan_count"] for run in bench.stored()] == [len(scans(1))]


def test_a_file_that_changes_under_the_same_size_and_time_is_waited_for(bench):
    path = bench.share / "a.cdf"
    write_andi(path, scans(1))
    whole, stat = path.read_bytes(), path.stat()
    for filled in (400, 300, 200, 100):
        path.write_bytes(whole[:-filled] + bytes(filled))
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
        assert bench.wait(50) == []


def test_a_run_that_goes_on_after_all_replaces_its_start_and_another_injection_does_not(bench):
    for content, counts in (
        (scans(1).between(0, 90), [len(scans(1).between(0, 90))]),
        (scans(1), [len(scans(1))]),
        (scans(2), [len(scans(1))] * 2),
    ):
        write_andi(bench.share / "a.cdf", content)
        bench.wait(100)
        assert [run["scan_count"] for run in bench.stored()] == counts


def test_it_goes_on_after_a_damaged_run_and_a_restart_repeats_only_that(bench):
    (bench.share / "bad.cdf").write_bytes(b"CDF\x01\x00\x00")
    (bench.share / "notes.txt").write_text("no run")
    write_andi(bench.share / "good.cdf", scans(1))
    bad, good = bench.wait(300)
    assert "bad.cdf" in bad.fault and good.run == "good"
    bench.lab.runs.remove("good")
    bench.restart()
    assert [arrival.path.name for arrival in bench.wait(100)] == ["bad.cdf"] and bench.stored() == []


def test_a_run_that_was_stored_but_not_reported_is_finished_after_a_restart(bench):
    write_andi(bench.share / "a.cdf", scans(1))
    bench.lab.ingest(bench.share / "a.cdf", jobs=1)
    bench.restart()
    assert [arrival.report.name for arrival in bench.wait(100)] == ["report_a.html"]


def test_a_share_that_goes_away_is_told_once_and_waited_for(bench, caplog):
    write_andi(bench.share / "a.cdf", scans(1))
    assert bench.wait(30) == []
    away = bench.share.rename(bench.share.with_name("away"))
    assert bench.wait(300) == [] and len(caplog.records) == 1 and "Waiting" in caplog.text
    bench.restart()
    assert not bench.share.exists()
    away.rename(bench.share)
    assert bench.wait(50) == [] and [arrival.run for arrival in bench.wait(50)] == ["a"]


def test_a_database_that_cannot_be_written_loses_no_run(bench, monkeypatch):
    def refuse(*_, **__):
        raise StoreError("The disk is full.")

    write_andi(bench.share / "a.cdf", scans(1))
    with monkeypatch.context() as patch:
        patch.setattr(Lab, "ingest", refuse)
        assert bench.wait(100) == []
    assert [arrival.run for arrival in bench.wait(10)] == ["a"]


def test_a_watched_sequence_ends_with_one_curve_whatever_came_before_its_standards(bench, tmp_path):
    peak, amounts = MIXTURE[0], {"early": 3, "high": 5}
    ions = " ".join(f"{peak.mz[k]:.0f}:{peak.intensity[k]:.5g}" for k in peak.intensity.argsort()[:-4:-1])
    (tmp_path / "t.csv").write_text(f"name,ions,rt_start_s,rt_end_s\nt,{ions},{peak.rt_s - 4},{peak.rt_s + 4}\n")
    (tmp_path / "s.csv").write_text("run,role,amount\nearly,sample,\nhigh,standard,5\n")
    bench.restart(targets=tmp_path / "t.csv", samples=tmp_path / "s.csv")
    for name, amount in amounts.items():
        vial = [replace(peak, area=amount * 1e6)]
        write_andi(bench.share / f"{name}.cdf", simulate_scans(vial, INSTRUMENT, amount))
        assert [arrival.fault for arrival in bench.wait(90)] == [None]
    results = bench.lab.amounts.list().to_pylist()
    assert {row["run"]: row["amount"] for row in results} == pytest.approx(amounts, rel=0.05)
    assert len({row["batch"] for row in results}) == 1


def test_the_export_of_a_stored_run_is_not_stored_again(bench):
    (bench.share / "a.D").mkdir()
    write_agilent(bench.share / "a.D/data.ms", scans(1))
    bench.wait(100)
    write_andi(bench.share / "a.cdf", scans(1))
    assert bench.wait(100) == [] and len(bench.stored()) == 1


@pytest.mark.parametrize("option", ["--history", "--library", "--targets", "--samples", "--method"])
def test_a_slip_in_the_command_shows_at_once(hisdb_cli, tmp_path, option, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(hisdb_cli.error("watch", tmp_path, option, "nothing").splitlines()) == 1


@pytest.mark.slow
def test_the_command_names_measures_compares_and_reports(demo_run, hisdb_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo_run.folder, tmp_path / "work"))
    monkeypatch.setenv("HISDB_DB", "demo.hisdb")
    hisdb_cli.ok("runs", "remove", "patient")
    (tmp_path / "share").mkdir()
    shutil.copy("demo-simulated/runs/patient.cdf", tmp_path / "share")
    files = [f"--{name[:-4]}=demo-simulated/{name}" for name in ("targets.csv", "samples.csv")]
    answer = hisdb_cli(
        *("watch", tmp_path / "share", "--history=controls", "--library=acids", "--once", "--settle=0", *files),
        "--method=demo-simulated/method.toml",
    )
    assert answer.status == 0 and "no run matches" not in answer.err, answer.err
    assert "new" in answer.out and "Targets: phenyl" in answer.out
    assert "patient against the history controls" in (tmp_path / "work/reports/report_patient.html").read_text("utf-8")
    assert len(list((tmp_path / "work/reports").glob("sequence_*.html"))) == 1
    assert hisdb_cli.rows("sql", "from component_names where run = 'patient'")
