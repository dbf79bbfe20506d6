"""Curves, amounts and flags, from signals that are written straight into the store."""

from datetime import datetime

import numpy as np
import pytest

pytestmark = pytest.mark.slow

LEVELS = np.array([1, 3, 10, 30, 100, 300.0])
SCATTER = np.array([1.02, 0.97, 1.03, 0.99, 0.98, 1.01])


def standards(levels, **responses):
    return [
        {
            "role": "standard",
            "amount": float(x),
            "signals": {name: y[k] and float(y[k]) for name, y in responses.items()},
        }
        for k, x in enumerate(levels)
    ]


def sample(signal, **columns):
    return {"signals": {"a": signal}} | columns


def test_a_response_factor_with_its_limits_and_a_curve_that_fails(written):
    y = 5 * LEVELS * SCATTER
    good, flat = written(standards(LEVELS, a=y, b=9 * SCATTER))("from target_curves")
    factors = y / LEVELS
    assert (good["slope"], good["passed"]) == (pytest.approx(factors.mean()), True)
    assert good["rse_percent"] == pytest.approx(100 * factors.std(ddof=1) / factors.mean())
    assert (good["lod"], good["loq"]) == pytest.approx([k * good["rse_percent"] / 100 for k in (3.3, 10)])
    assert (flat["flags"], flat["passed"]) == (["poor_fit", "standard_failed"], False)


def test_too_few_levels_fall_back_and_say_so(written):
    ask = written([*standards([10, 10], a=[98, 102]), sample(100)], [("quadratic", "auto")])
    [row] = ask("from quantify where role = 'sample'")
    assert (row["amount"], row["flags"]) == (pytest.approx(10), ["few_levels", "other_curve"])


def test_zero_missed_and_saturated_standards_are_left_out(written):
    runs = standards([0, 1, 10, 20, 40, 80], a=[3, None, 100, 200, 400, 500])
    runs[-1]["flags"] = ["saturated"]
    ask = written(runs)
    [curve] = ask("from target_curves")
    assert (curve["slope"], curve["lowest"], curve["highest"], curve["lod"]) == pytest.approx((10, 10, 40, 1))
    used = [row["used"] for row in ask("from target_curve_points order by known_amount")]
    assert used == [False, False, True, True, True, False]


def test_dilution_and_units(written):
    runs = [run | {"unit": "µg/mL"} for run in standards([10, 20, 80], a=[10, 20, 40])]
    runs[-1]["dilution"] = 2
    ask = written([*runs, sample(30, dilution=10, unit="ug / ml"), sample(30, unit="mg/kg")])
    rows = [(row["amount"], row["unit"], row["flags"]) for row in ask("from quantify where role = 'sample'")]
    assert rows == [(pytest.approx(300), "µg/mL", []), (pytest.approx(30), "µg/mL", ["unit_differs"])]


def test_standards_in_two_units_give_no_amount(written):
    runs = [run | {"unit": unit} for run, unit in zip(standards([1, 2, 3], a=[1, 2, 3]), "ggl", strict=True)]
    [row] = written([*runs, sample(2)])("from quantify where role = 'sample'")
    assert (row["amount"], row["flags"]) == (None, ["mixed_units"])


def test_other_sequences_standards_are_not_used(written):
    later = {"acquired_at": datetime(2026, 1, 1)}
    ask = written([*standards([1, 2, 3], a=[1, 2, 3]), sample(2, sequence="other"), sample(2, **later)])
    rows = [(row["amount"], row["flags"]) for row in ask("from quantify where role = 'sample'")]
    assert rows == [(None, ["no_curve"]), (pytest.approx(2), ["old_standards"])]


def test_a_tentative_match_must_be_at_the_standards_time(written):
    weak = {"flags": ["tentative"]}
    samples = [sample(2, rt_s=101, **weak), sample(2, rt_s=104, **weak), sample(2, rt_s=104), sample(2, fwhm_s=4)]
    rows = written([*standards([1, 2, 3], a=[1, 2, 3]), *samples])("from quantify where role = 'sample'")
    assert [(row["status"], row["flags"]) for row in rows] == [
        ("DETECTED", ["tentative"]),
        ("WRONG_TIME", []),
        ("REVIEW", ["shifted"]),
        ("DETECTED", ["wide"]),
    ]
    assert (rows[1]["detected"], rows[1]["signal"], rows[1]["amount"]) == (False, None, None)


def test_checks_blanks_and_trends(written):
    checks = [sample(y, role="qc", amount=20) for y in (20, 21, 19, 30, None)]
    runs = [*standards([10, 20, 40], a=[10, 20, 40]), sample(2, role="blank"), *checks, sample(None, role="blank")]
    ask = written([*runs, sample(15), sample(35)])
    rows = ask("from qc_checks")
    assert [row["passed"] for row in rows] == [True, True, True, False, False]
    assert [rows[3][key] for key in ("error_percent", "rpd", "repeat_rpd")] == pytest.approx([50, -40, -2200 / 49])
    blanks = [(row["previous_run"], row["carry_over_percent"], row["passed"]) for row in ask("from qc_blanks")]
    assert blanks == [("r2", pytest.approx(5), False), ("r8", None, True)]
    assert [row["flags"] for row in ask("from quantify where role = 'sample'")] == [["in_blanks"], []]
    trend = ask("from qc_trends where role = 'qc'")
    assert [row["z"] for row in trend] == [None, None, None, pytest.approx(10), None]
    assert (trend[3]["change_percent"], trend[3]["response_factor"]) == pytest.approx((50, 1.5))
