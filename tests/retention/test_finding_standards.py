import numpy as np
import pytest

from hisdb.algorithms.retention.eluent import Eluent
from hisdb.algorithms.retention.standards import Due, find_internal_standard, find_retention_standards
from hisdb.simulate import alkane_spectrum, random_spectrum

WANTED = [1200, 1800, 2400]
DUE = {ri: Due(ri / 2, 0.5) for ri in WANTED}
IONS = {77: 100, 206: 70, 236: 48}


def eluent(rt_s, ions, area=1e6):
    return Eluent(0, rt_s, area, np.array(list(ions)), np.array(list(ions.values()), dtype=float))


def alkane(carbons, rt_s, area=1e6, top_mz=1000, **changed):
    ions = {int(mz): value for mz, value in zip(*alkane_spectrum(carbons), strict=True) if mz <= top_mz}
    return eluent(rt_s, ions | {int(key[1:]): value for key, value in changed.items()}, area)


def found(*eluents, due=DUE):
    return {ri: one.rt_s for ri, one in find_retention_standards(eluents, WANTED, "alkane", due).items()}


def test_molecular_ions_find_the_standards_however_far_they_moved():
    run = [alkane(12, 400), alkane(18, 600), alkane(24, 800), alkane(17, 570), alkane(18, 603, area=2e4)]
    assert found(*run) == found(*run, due={}) == {1200: 400, 1800: 600, 2400: 800}


def test_a_standard_without_its_molecular_ion_is_found_where_the_others_say():
    assert found(alkane(12, 630), alkane(18, 930), alkane(24, 1232, top_mz=300))[2400] == 1232


@pytest.mark.parametrize(
    "impostor",
    [
        pytest.param(alkane(17, 900), id="another alkane at its time"),
        pytest.param(alkane(18, 898, m211=25), id="a branched isomer"),
        pytest.param(alkane(18, 900, area=5e3), id="a trace"),
        pytest.param(alkane(18, 912, top_mz=150), id="an unnumbered alkane outside the window"),
        pytest.param(alkane(18, 1250), id="out of order"),
        pytest.param(alkane(18, 1000), id="far off the line"),
        pytest.param(eluent(900, dict(zip(*random_spectrum(1), strict=True))), id="another compound"),
    ],
)
def test_an_absent_retention_standard_stays_absent(impostor):
    assert found(alkane(12, 600), impostor, alkane(24, 1200)) == {1200: 600, 2400: 1200}


def test_two_unnumbered_candidates_decide_nothing():
    assert found(alkane(18, 897, top_mz=150), alkane(18, 903, top_mz=150)) == {}


def test_the_internal_standard_is_the_nearest_that_fits_and_no_tail():
    run = [eluent(500.1, IONS, 1e4), eluent(502, IONS | {73: 300}), eluent(506, IONS, 3e6), eluent(500, {77: 100}, 1e8)]
    assert find_internal_standard(run, IONS, 500, 10).rt_s == 502


@pytest.mark.parametrize(
    ("rt_s", "ions"),
    [(511, IONS), (500, {77: 100, 206: 70}), (500, {77: 100, 206: 5, 236: 400}), (500, IONS | {149: 5000})],
)
def test_an_absent_internal_standard_stays_absent(rt_s, ions):
    assert find_internal_standard([eluent(rt_s, ions)], IONS, 500, 10) is None
