import csv

import numpy as np
import pytest

from hisdb.errors import NotARunError
from hisdb.readers.runs import read_run

SIM_RUNS = {"sim_qc.CDF.gz", "hp_centsidh.CDF", "fisons_a_centsidh.CDF", "terpenes.MS"}


def test_every_real_run_reads_to_its_figures(reference_data):
    with (reference_data / "runs/expected.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        path = reference_data / "runs" / row["file"]
        run = read_run(path)
        assert len(run.scans) == int(row["scans"]), path
        assert run.scans.rt_s[[0, -1]] == pytest.approx([float(row["first_s"]), float(row["last_s"])], abs=0.011), path
        assert run.scans.intensity.sum() == pytest.approx(float(row["intensity_sum"]), rel=1e-6), path
        assert (run.acquisition == "sim") == (path.name in SIM_RUNS), path


def test_an_instrument_file_and_its_export_agree(reference_data):
    original, export = (read_run(reference_data / "runs" / name).scans for name in ("formats/T1F7.D", "fruit/T1F7.CDF"))
    np.testing.assert_array_equal(original.tic(), export.tic())
    np.testing.assert_allclose(np.sort(original.mz), np.sort(export.mz), atol=1e-4)


def test_real_files_that_are_no_runs(reference_data):
    for path in (reference_data / "runs/not-runs").iterdir():
        with pytest.raises(NotARunError, match=path.name):
            read_run(path)
