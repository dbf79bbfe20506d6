"""Real peaks that are easy to split or to merge."""

import pytest

from hisdb.algorithms.deconvolution import deconvolve
from hisdb.readers.runs import read_run


@pytest.fixture
def resolve(reference_data):
    def components(pattern, start_s=0, end_s=1e5):
        scans = read_run(next((reference_data / "runs").glob(pattern))).scans.between(start_s, end_s)
        return scans, deconvolve(scans).components

    return components


def test_overloaded_and_saturated_ribitol_is_one_component(resolve):
    _, found = resolve("ribitol/ribitol_200ul*")
    [ribitol] = [c for c in found if 1930 < c.rt_s < 2025 and c.area > 1e7]
    assert ribitol.area == pytest.approx(3.07e9, rel=0.1)  # the total ion current's
    assert ribitol.saturated


def test_meta_and_para_ethyltoluene_are_two(resolve):
    _, found = resolve("formats/petrol*", 300, 900)
    assert [round(c.rt_s) for c in found if 560 < c.rt_s < 572 and c.height > 1e5] == [566, 568]


def test_two_ion_sim_peaks_are_whole(resolve):
    _, found = resolve("formats/hp_centsidh*")
    assert [list(c.mz) for c in found if c.height > 1e5] == [[284, 286], [165, 244]]


def test_no_sim_component_dwarfs_the_record(resolve):
    scans, found = resolve("formats/sim_qc*", 440, 700)
    assert max(c.height for c in found) < 2 * scans.tic().max()


def test_methylpentane_on_the_solvents_tail_is_no_piece_of_pentane(resolve):
    _, found = resolve("formats/petrol*", 0, 900)
    assert [c.mz[c.intensity.argmax()] for c in found if 120 < c.rt_s < 122.5 and c.height > 1e5] == [43]


def test_solvent_of_petrol_is_one_component(resolve):
    _, found = resolve("formats/petrol*", 0, 900)
    assert [c.solvent for c in found if 110.5 < c.rt_s < 119] == [True]


@pytest.mark.parametrize(("run", "rt_s"), [("GECO_1", 886), ("ELEY_3", 886), ("GECO_4", 1891.5)])
def test_peak_two_scans_wide_is_whole(resolve, run, rt_s):
    _, found = resolve(f"powders/{run}*")
    assert sum(abs(c.rt_s - rt_s) < 1.5 for c in found) == 1
