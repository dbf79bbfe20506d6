import numpy as np
import pytest

from hisdb.algorithms.interleaving import interleaved_sim
from hisdb.algorithms.scans import Scans
from hisdb.readers.runs import read_run
from hisdb.simulate.writers import with_sim_scans, write_andi, write_mzml

GROUP, OTHER_GROUP = [57.0, 91.0, 149.0], [128.0, 136.0, 164.0, 188.0, 240.0]


def series(masses):
    mz = np.concatenate(masses).astype(float)
    return Scans(np.arange(len(masses)) / 4, np.cumsum([0, *map(len, masses)]), mz, np.full(len(mz), 100.0))


def full_scan(rng, k, background):
    """Chance ions, a bleed ion or two, and a peak in every hundred cycles."""
    chance = rng.choice(np.arange(40, 400), rng.poisson(background), replace=False)
    return np.unique([*chance, *[207, 281][: rng.integers(3)], *(range(41, 120, 2) if k % 100 > 75 else ())])


CYCLES = {  # the SIM scans that follow full scan k
    "one group": lambda rng, k: [GROUP],
    "two events": lambda rng, k: [GROUP, OTHER_GROUP],
    "groups in turn": lambda rng, k: [GROUP if k < 100 or k > 200 else OTHER_GROUP],
    "timed events": lambda rng, k: [GROUP] * (20 < k < 150) + [OTHER_GROUP] * (140 < k < 190),
    "every third cycle": lambda rng, k: [GROUP] * (k % 3 == 0),
    "forty ions": lambda rng, k: [list(range(50, 250, 5))],
    "weak ions dropped": lambda rng, k: [[mz for mz in GROUP if rng.random() > 0.4]],
    "none": lambda rng, k: [],
}


@pytest.mark.parametrize("background", [0.5, 4, 80])
@pytest.mark.parametrize("cycle", CYCLES)
def test_sim_scans_are_told_from_their_masses(cycle, background):
    rng = np.random.default_rng(0)
    cycles = [[full_scan(rng, k, background), *CYCLES[cycle](rng, k)] for k in range(300)]
    found = interleaved_sim(series([masses for scans in cycles for masses in scans]))
    assert found.tolist() == [position > 0 for scans in cycles for position in range(len(scans))]


@pytest.mark.parametrize("write", [write_andi, write_mzml])
def test_the_full_scans_come_back_whole_and_a_cycles_events_are_joined(tmp_path, random_scans, same_scans, write):
    scans = random_scans(scans=60)
    run = read_run(write(tmp_path / "a", with_sim_scans(scans, [57, 91], [91, 149])))
    same_scans(run.scans, scans)
    assert (run.acquisition, run.sim_scans.mz.tolist()) == ("scan", [57, 91, 149] * 60)


def test_sim_groups_that_take_turns_are_one_sim_run(tmp_path):
    run = read_run(write_andi(tmp_path / "a", series([GROUP, OTHER_GROUP] * 40)))
    assert (run.acquisition, run.sim_scans) == ("sim", None)
    assert np.unique(run.scans.mz, return_counts=True)[1].tolist() == [40] * 8
