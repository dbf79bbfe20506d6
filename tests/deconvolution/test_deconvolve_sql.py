import json

import pytest

import hisdb
from tests.small_runs import MIXTURE, results, rows, write_runs


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_runs(tmp_path_factory.mktemp("deconvolve") / "runs", 3)


@pytest.fixture(scope="module")
def lab(folder):
    with hisdb.open(folder.parent / "lab.hisdb") as database:
        database.ingest(folder, jobs=1)
        yield database


def test_components_are_the_same_whatever_the_jobs(lab, folder, db):
    db.ingest(folder, jobs=2)
    assert results(db) == results(lab)


def test_with_no_settings_it_repeats_the_stored_components(lab):
    stored = rows(lab, "from stored.components where run = 'run_02' order by component")
    assert len(stored) == len(MIXTURE)
    assert rows(lab, "from deconvolve(run_name := 'run_02') order by component") == stored


def test_other_settings_change_the_answer_and_store_nothing(lab):
    before = results(lab)
    [(middle,)] = rows(lab, "select median(snr) from components where run = 'run_01'")
    assert len(rows(lab, "from deconvolve('run_01', {'min_snr': $snr})", snr=middle)) == len(MIXTURE) / 2
    published = rows(lab, "select rt_s, len(model_mz) from deconvolve('run_01', settings := {'algorithm': 'cleanup'})")
    assert published == [(pytest.approx(peak.rt_s, abs=0.3), 1) for peak in MIXTURE]
    assert results(lab) == before


def test_it_takes_its_runs_from_a_query(lab):
    counts = rows(lab, "select d.run, count(*) from runs as r, deconvolve(r.run) as d group by all order by all")
    assert counts == rows(lab, "select run, component_count from runs order by run")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("'run_1'", "run_1"),
        ("'run_01', {'min_snrr': 3}", "min_snr"),
        ("'run_01', {'min_snr': -1}", "above zero"),
        ("'run_01', {'min_ions': 'many'}", "whole number"),
        ("'run_01', {'algorithm': 'amdis'}", "'unimodal' or 'cleanup'"),
        ("'run_01', {'algorithm': 'cleanup', 'min_snr': 3}", "unknown setting"),
        ("'run_01', 20", "must be a struct"),
        ("'run_01', 'cleanup'", "must be a struct"),
    ],
)
def test_mistake_is_named(lab, folder, hisdb_cli, call, message):
    assert message in hisdb_cli.error("sql", f"from deconvolve({call})", "--db", folder.parent / "lab.hisdb")


def test_what_was_measured_is_in_a_view(lab):
    [row] = lab.sql("from deconvolutions where run = 'run_01'").to_arrow_table().to_pylist()
    assert (row["algorithm"], row["saturation_level"]) == ("unimodal", None)
    assert row["noise_factor"] == pytest.approx(2, rel=0.3)
    assert row["fwhm_s"] == pytest.approx(3, rel=0.05)
    assert row["skew_s_per_mz"] == pytest.approx(0, abs=2e-4)
    assert max(map(abs, row["axis_offsets_mz"])) < 0.05
    assert json.loads(row["settings"])["min_snr"] == 8


def test_method_file_chooses_the_algorithm_and_sql_starts_from_it(folder, db, tmp_path):
    method = tmp_path / "published.toml"
    method.write_text('name = "published"\n[deconvolution]\nalgorithm = "cleanup"\nmin_ions = 4\n')
    db.ingest(folder / "run_01.cdf", method=method)
    assert rows(db, "select algorithm from deconvolutions") == [("cleanup",)]
    assert rows(db, "from deconvolve('run_01')") == rows(db, "from stored.components order by component")
