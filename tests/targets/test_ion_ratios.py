"""The published method, on cases worked by hand from Gankin 1998, Eq. 1-7."""

import duckdb
import numpy as np
import pytest

from hisdb.algorithms.targets.ion_ratios import adjusted, f1, f2, f3, find_published, margins
from hisdb.algorithms.targets.settings import PublishedSettings, resolve_settings
from hisdb.algorithms.targets.traces import Stretch
from hisdb.errors import InputError
from hisdb.session.definitions import definitions

ABUNDANCE = np.array([1, 0.5, 0.25, 0.1])
RAMP = np.array([100.0, 200, 300, 400, 500, 600])


def find(f, **settings):
    f = np.array(f, dtype=float)
    rt_s, abundance = np.arange(f.shape[1], dtype=float), ABUNDANCE[: len(f)]
    stretch = Stretch(
        rt_s, 200 + np.arange(len(f)), abundance, f * abundance[:, None], np.zeros(f.shape, dtype=bool), 0, rt_s[-1]
    )
    return find_published(stretch, PublishedSettings(**settings))


def test_the_three_functions_and_their_margins():
    f, rt_s = np.array([[0, 100, 200], [10, 80, 150], [-30, 90, 210.0]]), np.array([0, 2, 4.0])
    assert f1(f)[1] == 20
    assert f2(f)[1] == pytest.approx((20 + 10 + 10) / (1 + 2))
    assert f3(f, rt_s)[1] == 60 - 35
    worked = [0.2 * 100 + 3, 0.7 * 0.2 * 100 + 3, 0.5 * 0.2 * 60]
    found = margins(f, rt_s, PublishedSettings(tolerance_percent=20, noise_margin=3))
    assert [margin[1] for margin in found] == pytest.approx(worked)


def test_an_adjusted_ion_takes_the_mean_of_the_others():
    mended, left_out = adjusted(np.array([[100.0], [400], [94], [103]]))
    assert mended[:, 0].tolist() == [100, 99, 94, 103]
    assert left_out[:, 0].tolist() == [False, True, False, False]


def test_four_scans_must_pass_in_a_row():
    assert find([[100] * 6, [0, 100, 100, 100, 100, 0]]).detected
    broken = find([[100] * 7, [100, 100, 100, 50, 100, 100, 100]])
    assert (broken.status, broken.signal) == ("MISMATCH", None)
    assert "3 scans" in broken.reason
    assert find([[100] * 7, [100, 100, 100, 50, 100, 100, 100]], min_scans=3).detected


def test_and_is_stricter_than_or():
    f = [[100] * 4, [80] * 4]  # F1 = F2 = 20, against margins of 25 and 17.5
    assert find(f, tests="or").detected
    assert not find(f, tests="and").detected
    assert find(f, tests="and", noise_margin=3).detected


def test_empty_scans_are_no_evidence():
    assert find(np.zeros((2, 8)), noise_margin=50).status == "ABSENT"


def test_the_signal_integrates_the_least_ion_above_the_threshold():
    f = [[10, 100, 200, 190, 100, 10], [9, 110, 180, 200, 95, 12]]
    assert find(f).signal == 9 / 2 + 100 + 180 + 190 + 95 + 10 / 2
    found = find(f, threshold=50)
    assert found.signal == 100 + 180 + 190 + 95
    assert found.elution.tolist() == [0, 100, 180, 190, 95, 0]


def test_a_steady_interference_is_left_out_of_the_subset():
    found = find([RAMP, RAMP + 1000, RAMP, RAMP])
    assert (found.detected, found.interfered_mz, found.signal) == (True, (201,), 1750)


def test_subsets_need_four_ions_and_like_slopes():
    assert not find([RAMP, RAMP + 1000, RAMP]).detected
    assert not find([RAMP, 3 * RAMP, RAMP, RAMP]).detected  # F3 = 200, against a margin of 37.5


def test_rpd_gives_table_3():
    table = [
        *[(0.850, 0.949, -11), (1.453, 1.581, -8), (0.056, 0.067, -18), (0.291, 0.267, 9), (3.512, 4.207, -18)],
        *[(1.780, 1.614, 10), (2.801, 2.698, 4), (3.679, 4.276, -15), (0.291, 0.277, 5), (0.128, 0.154, -18)],
        *[(1.670, 1.602, 4), (1.557, 1.731, -11), (0.568, 0.543, 4), (0.075, 0.096, -24), (0.089, 0.085, 4)],
        *[(0.704, 0.784, -11), (0.874, 0.903, -3), (0.630, 0.612, 3), (0.888, 0.876, 1), (0.189, 0.156, 19)],
        *[(2.238, 1.850, 19), (0.057, 0.071, -22), (0.127, 0.109, 15), (0.107, 0.135, -23), (0.099, 0.121, -20)],
        *[(0.107, 0.140, -27), (0.047, 0.059, -22), (0.287, 0.255, 12), (3.010, 3.308, -9), (0.367, 0.349, 5)],
        *[(0.291, 0.256, 13), (0.179, 0.212, -17), (0.428, 0.481, -12), (1.870, 1.654, 12), (1.033, 1.259, -20)],
        *[(0.204, 0.302, -39), (2.543, 2.335, 9), (2.851, 3.308, -15)],
    ]
    clean, oily, printed = map(list, zip(*table, strict=True))
    with duckdb.connect() as connection:
        connection.execute(definitions()["rpd"].text)
        found = connection.execute(
            "select rpd(a, b) from (select unnest($a) as a, unnest($b) as b)", {"a": clean, "b": oily}
        ).fetchall()
    assert [rpd for (rpd,) in found] == pytest.approx(printed, abs=1)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"algorithm": "gankin"}, "'shape' or 'published'"),
        ({"alpha": 0.5}, "unknown setting 'alpha'"),
        ({"tolerance_percent": 0.25}, "percentage"),
        ({"min_scans": 0}, "1 or more"),
        ({"min_snr": float("nan")}, "0 or more"),
        ({"algorithm": "published", "tests": "xor"}, "'and' or 'or'"),
    ],
)
def test_bad_settings_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        resolve_settings(given)
