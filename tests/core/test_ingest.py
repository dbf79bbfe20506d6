import gzip
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import hisdb
from hisdb.simulate.writers import with_sim_scans, write_andi, write_mzdata
from hisdb.store.scans import read_target_scans
from hisdb.workflows.runs import processing
from tests.small_runs import MIXTURE, results, rows, run_names, small_scans, write_run, write_runs


def test_scans_are_stored_as_recorded(db, tmp_path):
    db.ingest(write_run(tmp_path / "a.CDF.gz", 1))
    stored, scans = db.sql("from scans order by scan").to_arrow_table(), small_scans(1)
    assert set(stored["run"].to_pylist()) == {"a"}
    assert stored["scan"].to_pylist() == list(range(1, len(scans) + 1))
    np.testing.assert_array_equal(stored["rt_s"], scans.rt_s)
    np.testing.assert_array_equal(stored["mz"].combine_chunks().flatten(), scans.mz)
    np.testing.assert_array_equal(stored["intensity"].combine_chunks().flatten(), scans.intensity)
    assert rows(db, "select count(*) from scans where tic != coalesce(list_sum(intensity), 0)") == [(0,)]


def test_components_are_the_simulated_compounds(db, tmp_path):
    db.ingest(write_run(tmp_path / "a.cdf", 1))
    found = [rt_s for (rt_s,) in rows(db, "select rt_s from components order by component")]
    assert found == pytest.approx([peak.rt_s for peak in MIXTURE], abs=0.3)
    assert rows(db, "select round(sum(rel_conc), 6), count(ri) from profiles") == [(100, 0)]


def test_known_content_adds_no_run_even_gzipped_or_renamed(db, tmp_path, monkeypatch):
    original = write_run(tmp_path / "a.cdf", 1)
    db.ingest(original)
    (tmp_path / "b.cdf.gz").write_bytes(gzip.compress(original.read_bytes()))
    monkeypatch.setattr(processing, "read_run", None)  # known content is not read again
    outcomes = db.ingest([original, tmp_path / "b.cdf.gz"], jobs=1).to_pylist()
    assert [(row["run"], row["status"]) for row in outcomes] == [("a", "known"), ("a", "known")]
    assert run_names(db) == ["a"]


def test_copies_within_one_batch_make_one_run(db, tmp_path):
    shutil.copy(write_run(tmp_path / "data/a.cdf", 1), tmp_path / "data/b.cdf")
    assert db.ingest(tmp_path / "data", jobs=1)["status"].to_pylist() == ["added", "known"]


def test_namesakes_are_named_after_their_folders_and_keep_those_names(db, tmp_path):
    for seed, folder in enumerate(("2023/may", "2024/june", "2024/may", "2025/may")):
        write_run(tmp_path / f"data/{folder}/blank.cdf", seed)
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("file,dilution\n2023/may/blank.D,1\nD:\\june\\blank.D,2\nmay_blank,3\n2025/may/blank.D,4")
    names = ["blank", "june_blank", "may_blank", "2025_may_blank"]
    assert db.ingest(tmp_path / "data", samples=sheet, jobs=1)["run"].to_pylist() == names
    assert db.ingest(tmp_path / "data", jobs=1)["run"].to_pylist() == names
    assert rows(db, "select run from runs order by dilution") == [(name,) for name in names]
    (beside := tmp_path / "data/2024/june/sheet.csv").write_text("file,role\nblank.D,blank")
    assert db.runs.update(samples=beside)["run"].to_pylist() == ["june_blank"]


def test_one_damaged_file_does_not_cost_the_batch(db, hisdb_cli, tmp_path):
    folder = write_runs(tmp_path / "data", 3)
    (folder / "run_02.cdf").write_bytes((folder / "run_02.cdf").read_bytes()[:-500])
    (folder / "notes.txt").write_text("column changed")
    answer = hisdb_cli("ingest", folder, "--jobs", 1)
    assert answer.status == 1
    assert "run_02.cdf" in answer.err and "Passed over 1 file" in answer.err and "Traceback" not in answer.err
    assert run_names(db) == ["run_01", "run_03"]
    assert len(db.check()) == 0


def test_a_fault_of_ours_in_one_run_is_named_and_spares_the_rest(db, tmp_path, monkeypatch):
    read_run = processing.read_run
    monkeypatch.setattr(processing, "read_run", lambda path, _: 1 / 0 if path.stem == "run_01" else read_run(path))
    with pytest.raises(hisdb.BatchError, match="run_01.cdf.*ZeroDivisionError"):
        db.ingest(write_runs(tmp_path / "data", 2), jobs=1)
    assert run_names(db) == ["run_02"]


@pytest.mark.parametrize("name", ["notes.txt", "absent.cdf", "empty"])
def test_nothing_to_read_is_an_error_and_makes_no_database(hisdb_cli, tmp_path, name):
    (tmp_path / "notes.txt").write_text("column changed")
    (tmp_path / "empty").mkdir()
    assert name in hisdb_cli.error("ingest", tmp_path / name)
    assert not (tmp_path / "lab.hisdb").exists()


def test_a_mistyped_method_stops_before_anything_is_stored(hisdb_cli, tmp_path):
    method = tmp_path / "method.toml"
    method.write_text('name = "acids"\n[deconvolution]\nalgoritm = "cleanup"\n')
    message = hisdb_cli.error("ingest", write_run(tmp_path / "a.cdf", 1), "--method", method)
    assert "method.toml" in message and "algoritm" in message and len(message.splitlines()) == 1
    assert not (tmp_path / "lab.hisdb").exists()


def test_local_workers_give_the_same_results_from_a_plain_script_and_open_no_socket(db, tmp_path):
    folder = write_runs(tmp_path / "data", 4)
    script = tmp_path / "script.py"  # no `if __name__` guard, as chemists write them
    script.write_text(
        "import sys\n"
        "sys.addaudithook(lambda event, _: event == 'socket.__new__' and print('socket'))\n"
        "import hisdb\n"
        "print(len(hisdb.open(sys.argv[1]).ingest(sys.argv[2], jobs=2)))\n"
    )
    done = subprocess.run([sys.executable, script, tmp_path / "two.hisdb", folder], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("4\n", "")
    db.ingest(folder, jobs=1)
    with hisdb.open(tmp_path / "two.hisdb") as other:
        assert results(other) == results(db)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows such names")
def test_names_from_a_windows_archive(db, tmp_path):
    folder = tmp_path / os.fsdecode(b"\xe9t\xe9")
    write_run(folder / os.fsdecode(b"caf\xe9.cdf"), 1)
    db.ingest(folder)
    assert rows(db, "select run, parse_filename(sequence) from runs") == [("café", "été")]


def test_progress_counts_every_file(db, tmp_path):
    db.ingest(write_run(tmp_path / "data/run_01.cdf", 1))
    seen = []
    db.ingest(write_runs(tmp_path / "data", 3), jobs=1, progress=lambda *step: seen.append(step))
    assert seen == [(1, 3), (2, 3), (3, 3)]


def test_real_scans_take_at_most_four_bytes_a_point(db, reference_data):
    db.ingest(reference_data / "runs/fruit", jobs=1)
    [(points,)] = rows(db, "select sum(point_count) from runs")
    assert sum(file.stat().st_size for file in (db.path / "tables/scans").iterdir()) <= 4 * points


def test_sim_between_the_scans_changes_no_component_and_is_kept(db, tmp_path):
    scans = small_scans(1)
    db.ingest(
        [write_andi(tmp_path / "a.cdf", scans), write_andi(tmp_path / "b.cdf", with_sim_scans(scans, [57, 91]))], jobs=1
    )
    assert rows(db, "select rt_s, area from components where run = 'b'") == rows(
        db, "select rt_s, area from components where run = 'a'"
    )
    counts = "from sim_scans select (from run_scans('b') select count()), (from scans select count()), count()"
    assert rows(db, counts) == [(len(scans), 2 * len(scans), len(scans))]
    choose = read_target_scans(db._latest().store, "b")
    assert choose([91, 57], 70, 90) is choose.sim and choose([91, 92], 70, 90) is choose.full
    assert len(db.check()) == 0


def test_another_ion_source_in_a_folder_is_passed_over_with_the_way_in(db, hisdb_cli, tmp_path):
    path = write_mzdata(tmp_path / "data/a.mzdata.xml", small_scans(1))
    path.write_bytes(path.read_bytes().replace(b'"EI"', b'"ESI"'))
    assert "--assume-ei" in hisdb_cli("ingest", path.parent).err
    hisdb_cli.ok("ingest", path.parent, "--assume-ei")
    assert run_names(db) == ["a"]


def test_a_file_that_changes_while_it_is_read_is_not_stored(db, tmp_path, monkeypatch):
    read_run = processing.read_run
    monkeypatch.setattr(processing, "read_run", lambda path, *rest: read_run(write_run(path, 2), *rest))
    with pytest.raises(hisdb.BatchError, match="changed while it was read"):
        db.ingest(write_run(tmp_path / "a.cdf", 1))
