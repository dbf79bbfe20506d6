"""Curves, amounts and flags, from signals that are written straight into the store."""

from datetime import datetime, timedelta

import numpy as np
import pytest

LEVELS = np.array([1, 3, 10, 30, 100, 300.0])
SCATTER = np.array([1.02, 0.97, 1.03, 0.99, 0.98, 1.01])


@pytest.fixture
def lab(db):
    """`lab(runs, batches)`: a run is its columns, with `signals` by target; a batch is (curve, weighting)."""
    session = db._session

    def store(runs, batches=(("auto", "auto"),)):
        schema = session.schema("runs")
        blank = {f.name: "" if f.type == "string" else 0 for f in schema if not f.nullable}
        start = datetime(2025, 1, 1)
        records, signals = [], []
        for number, run in enumerate(runs):
            usual = {"run": f"r{number}", "ingest_order": number, "acquired_at": start + timedelta(hours=number)}
            records.append(blank | usual | {"role": "sample", "ingested_at": start} | run)
            own = {key: records[-1].pop(key) for key in ("flags", "rt_s", "fwhm_s") if key in run}
            for target, signal in records[-1].pop("signals").items():
                found = {"signal": signal, "status": "DETECTED" if signal else "ABSENT", "rt_s": 100, "fwhm_s": 2}
                plain = {"requested": True, "reason": "", "snr": 1e6, "flags": [], "interfered_mz": []}
                signals.append({"run": records[-1]["run"], "target": target} | plain | found | own)
        names = dict.fromkeys(signal["target"] for signal in signals)
        listed = [{"position": k, "name": name, "target": name, "grouped": False} for k, name in enumerate(names)]
        texts = dict.fromkeys(("source_path", "source_sha256", "settings", "hisdb_version"), "")
        with session.write("test"):
            session.append("runs", records)
            for batch, (curve, weighting) in enumerate(batches, 1):
                asked = {"batch": batch, "quantified_at": start, "curve": curve, "weighting": weighting}
                session.append("quantify_batches", [asked | texts])
                session.append("target_lists", [row | {"batch": batch} for row in listed])
                session.append("target_signals", [row | {"batch": batch} for row in signals])
        return lambda sql: db.sql(sql).to_arrow_table().to_pylist()

    return store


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


def test_every_curve_is_the_least_squares_fit(lab):
    x = np.array([1e-2, 0.1, 1, 10, 100, 1000])  # five decades
    y = (0.02 + 7 * x - 0.001 * x**2) * SCATTER
    asked = [("linear", "none"), ("linear", "1/x"), ("quadratic", "none"), ("quadratic", "1/x2")]
    ask = lab(standards(x, a=y), [*asked, ("response-factor", "1/x2")])
    for batch, (curve, weighting) in enumerate(asked, 1):
        weights = x ** -{"none": 0, "1/x": 0.5, "1/x2": 1}[weighting]
        fit = np.polynomial.polynomial.polyfit(x, y, 1 + (curve == "quadratic"), w=weights)
        [row] = ask(f"from batch_curves({batch})")
        assert [row["intercept"], row["slope"], row["curvature"]] == pytest.approx([*fit, 0][:3], rel=1e-6)
    [row], factors = ask("from target_curves"), y / x
    assert row["slope"] == pytest.approx(factors.mean())
    assert row["rse_percent"] == pytest.approx(100 * factors.std(ddof=1) / factors.mean())
    assert (row["lod"], row["loq"]) == pytest.approx([k * row["rse_percent"] / 100 * x[0] for k in (3.3, 10)])


def test_the_rule_takes_the_simplest_curve_that_fits(lab):
    shapes = {"a": 5 * LEVELS, "b": 4 + 5 * LEVELS, "c": 5 * LEVELS + 0.02 * LEVELS**2, "d": 9 + 0 * LEVELS}
    ask = lab(standards(LEVELS, **{name: y * SCATTER for name, y in shapes.items()}))
    curves = {row["target"]: (row["curve"], row["flags"]) for row in ask("from target_curves")}
    assert [curves[name] for name in "abc"] == [("response-factor", []), ("linear", []), ("quadratic", [])]
    assert curves["d"][1] == ["poor_fit"]
    points = ask("from target_curve_points where target = 'c' order by known_amount")
    assert [point["amount"] for point in points] == pytest.approx(LEVELS, rel=0.04)
    assert all(p["error_percent"] == pytest.approx(100 * (p["amount"] / p["known_amount"] - 1)) for p in points)


def test_every_response_has_a_positive_rising_amount(lab):
    x = np.array([10, 30, 50, 70, 90.0])
    shapes = {"concave": 50 + 10 * x - 0.05 * x**2, "convex": 60 - 1.6 * x + 0.1 * x**2, "low": -50 + 10 * x}
    responses = np.geomspace(0.1, 1e4, 60)
    samples = [{"signals": dict.fromkeys(shapes, float(y))} for y in responses]
    ask = lab(standards(x, **shapes) + samples, [("quadratic", "none")])
    rows = ask("from quantify where role = 'sample'")
    for name, y in shapes.items():
        own = [row for row in rows if row["target"] == name]
        assert np.all(np.diff([0, *(row["amount"] for row in own)]) > 0)
        assert ["below_range" in row["flags"] for row in own] == list(responses < y[0])
        assert ["above_range" in row["flags"] for row in own] == list(responses > y[-1])


def test_too_few_levels_fall_back_and_say_so(lab):
    ask = lab([*standards([10, 10], a=[98, 102]), sample(100)], [("quadratic", "auto")])
    [row] = ask("from quantify where role = 'sample'")
    assert (row["amount"], row["flags"]) == (pytest.approx(10), ["few_levels", "other_curve"])


def test_zero_missed_and_saturated_standards_are_left_out(lab):
    runs = standards([0, 1, 10, 20, 40, 80], a=[3, None, 100, 200, 400, 500])
    runs[-1]["flags"] = ["saturated"]
    ask = lab(runs)
    [curve] = ask("from target_curves")
    assert (curve["slope"], curve["lowest"], curve["highest"], curve["lod"]) == pytest.approx((10, 10, 40, 1))
    used = [row["used"] for row in ask("from target_curve_points order by known_amount")]
    assert used == [False, False, True, True, True, False]


def test_dilution_and_units(lab):
    runs = [run | {"unit": "µg/mL"} for run in standards([10, 20, 80], a=[10, 20, 40])]
    runs[-1]["dilution"] = 2
    ask = lab([*runs, sample(30, dilution=10, unit="ug / ml"), sample(30, unit="mg/kg")])
    rows = [(row["amount"], row["unit"], row["flags"]) for row in ask("from quantify where role = 'sample'")]
    assert rows == [(pytest.approx(300), "µg/mL", []), (pytest.approx(30), "µg/mL", ["unit_differs"])]


def test_standards_in_two_units_give_no_amount(lab):
    runs = [run | {"unit": unit} for run, unit in zip(standards([1, 2, 3], a=[1, 2, 3]), "ggl", strict=True)]
    [row] = lab([*runs, sample(2)])("from quantify where role = 'sample'")
    assert (row["amount"], row["flags"]) == (None, ["mixed_units"])


def test_other_sequences_standards_are_not_used(lab):
    later = {"acquired_at": datetime(2026, 1, 1)}
    ask = lab([*standards([1, 2, 3], a=[1, 2, 3]), sample(2, sequence="other"), sample(2, **later)])
    rows = [(row["amount"], row["flags"]) for row in ask("from quantify where role = 'sample'")]
    assert rows == [(None, ["no_curve"]), (pytest.approx(2), ["old_standards"])]


def test_a_tentative_match_must_be_at_the_standards_time(lab):
    weak = {"flags": ["tentative"]}
    samples = [sample(2, rt_s=101, **weak), sample(2, rt_s=104, **weak), sample(2, rt_s=104), sample(2, fwhm_s=4)]
    rows = lab([*standards([1, 2, 3], a=[1, 2, 3]), *samples])("from quantify where role = 'sample'")
    assert [(row["status"], row["flags"]) for row in rows] == [
        ("DETECTED", ["tentative"]),
        ("WRONG_TIME", []),
        ("DETECTED", ["shifted"]),
        ("DETECTED", ["wide"]),
    ]
    assert (rows[1]["detected"], rows[1]["signal"], rows[1]["amount"]) == (False, None, None)


def test_checks_blanks_and_trends(lab):
    checks = [sample(y, role="qc", amount=20) for y in (20, 21, 19, 30, None)]
    runs = [*standards([10, 20, 40], a=[10, 20, 40]), sample(2, role="blank"), *checks, sample(None, role="blank")]
    ask = lab([*runs, sample(15), sample(35)])
    rows = ask("from qc_checks")
    assert [row["passed"] for row in rows] == [True, True, True, False, False]
    assert [rows[3][key] for key in ("error_percent", "rpd", "repeat_rpd")] == pytest.approx([50, -40, -2200 / 49])
    blanks = [(row["previous_run"], row["carry_over_percent"], row["passed"]) for row in ask("from qc_blanks")]
    assert blanks == [("r2", pytest.approx(5), False), ("r8", None, True)]
    assert [row["flags"] for row in ask("from quantify where role = 'sample'")] == [["in_blanks"], []]
    trend = ask("from qc_trends where role = 'qc'")
    assert [row["z"] for row in trend] == [None, None, None, pytest.approx(10), None]
    assert (trend[3]["change_percent"], trend[3]["response_factor"]) == pytest.approx((50, 1.5))
