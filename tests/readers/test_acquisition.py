import numpy as np
import pytest

from hisdb.algorithms.scans import Scans
from hisdb.readers.runs import read_run
from hisdb.simulate.writers import write_andi, write_mzml


def scans_of(masses, intensities=None):
    offsets = np.cumsum([0, *map(len, masses)])
    mz = np.concatenate(masses).astype(float)
    intensity = np.full(len(mz), 100.0) if intensities is None else np.concatenate(intensities)
    return Scans(np.arange(len(masses), dtype=float), offsets, mz, intensity)


def test_sim_is_told_from_the_scans(tmp_path):
    run = read_run(write_andi(tmp_path / "a", scans_of([[128.1, 129.1, 136]] * 30 + [[283.75, 285.75]] * 30)))
    assert (run.acquisition, run.acquired_mz) == ("sim", ((128, 129), (136, 136), (284, 284), (286, 286)))


def test_sim_whose_weak_ions_drop_below_the_threshold(tmp_path):
    rng = np.random.default_rng(0)
    groups = [np.array([91.1, 128.1, 129.1, 136.05])] * 200 + [np.array([149.0, 283.75, 285.75])] * 200
    run = read_run(write_andi(tmp_path / "a", scans_of([ions[rng.random(len(ions)) > 0.2] for ions in groups])))
    assert run.acquisition == "sim"


@pytest.mark.parametrize("masses", [np.arange(35, 501), np.arange(40, 101)])
def test_a_full_scan_that_records_every_mass_is_not_sim(tmp_path, masses):
    run = read_run(write_andi(tmp_path / "a", scans_of([masses] * 30)))
    assert (run.acquisition, run.acquired_mz) == ("scan", ((masses[0], masses[-1]),))


def test_a_sparse_full_scan_is_not_sim(tmp_path):
    rng = np.random.default_rng(0)
    masses = [
        np.round(np.array([28, 32, 44, 207]) + rng.normal(0, 0.07, 4), 1)[: rng.integers(2, 5)] for _ in range(400)
    ]
    assert read_run(write_andi(tmp_path / "a", scans_of(masses))).acquisition == "scan"


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize(("step", "width"), [(0.1, 0.2), (0.002, 0.005)])
def test_profile_scans_are_centroided_whether_or_not_they_say_so(tmp_path, declared, step, width):
    axis = np.arange(55, 60, step)
    curve = sum(area * step * np.exp(-0.5 * ((axis - mz) / width) ** 2) for mz, area in ((57.07, 900), (58.07, 300)))
    curve = np.round(curve / (width * np.sqrt(2 * np.pi)), 3)
    path = write_mzml(tmp_path / "a", scans_of([axis] * 3, [curve] * 3))
    if declared:
        path.write_bytes(path.read_bytes().replace(b'1000127" name="centroid', b'1000128" name="profile'))
    run = read_run(path)
    np.testing.assert_allclose(run.scans.mz, [57.07, 58.07] * 3, atol=width / 10)
    np.testing.assert_allclose(run.scans.intensity, [900, 300] * 3, rtol=0.03)
    assert "centroided" in run.repairs[0]


def test_dense_accurate_mass_centroids_are_kept_as_recorded(tmp_path, same_scans):
    rng = np.random.default_rng(0)
    scans = scans_of([np.sort(rng.uniform(50, 300, 3000)) for _ in range(4)])
    same_scans(read_run(write_andi(tmp_path / "a", scans)).scans, scans)
