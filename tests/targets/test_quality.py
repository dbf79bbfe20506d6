"""Surrogates, spikes, duplicates, detection limits and a method's limits, against figures worked by hand."""

import numpy as np
import pytest
from scipy.special import stdtrit

from hisdb.errors import InputError
from hisdb.readers.acceptance_limits import checked_limits
from hisdb.workflows.targets import results

pytestmark = pytest.mark.slow

SURROGATE = {"u": {"role": "surrogate"}}


def vial(name, role, a, amount=None, u=50, **columns):
    return {"run": name, "role": role, "amount": amount, "signals": {"a": a, "b": a, "u": u}} | columns


def ladder(background=0):
    return [vial(f"s{x}", "standard", x + background, x) for x in (5, 10, 20, 50, 100)]


def by_run(rows, key, target="a"):
    return {row["run"]: row[key] for row in rows if row.get("target", target) == target}


def test_a_sequence_with_every_kind_of_check(written, db, monkeypatch):
    runs = [
        *ladder(),
        vial("blank", "blank", None),
        vial("check", "qc", 22.4, 20),
        vial("soil", "sample", 10, sample_name="pit 1"),
        vial("again", "duplicate", 15, sample_name="pit 1"),
        vial("ms", "spike", 28, 20, cells={"parent": "soil"}),
        vial("msd", "spike", 20, 20, cells={"parent": "pit 1"}),
        vial("lost", "sample", None, u=15),
        vial("diluted", "sample", 30, u=5, dilution=10),
        vial("swamped", "spike", 30, 20, u=5, dilution=10, cells={"parent": "diluted"}),
        vial("orphan", "spike", 20, 20, cells={"parent": "nobody"}),
    ]
    ask = written(runs, lines=SURROGATE, limits={"B": {"check_error_percent": 10, "duplicate_rpd_percent": 45}})
    checks = db.amounts.checks().to_pylist()
    assert [
        (row["kind"], row["run"], row["target"], round(row["value"])) for row in checks if row["passed"] is False
    ] == [
        ("check", "check", "b", 12),
        ("surrogate", "lost", "u", 30),
        ("spike", "msd", "a", 50),
        ("spike", "msd", "b", 50),
        ("duplicate", "again", "a", 40),
        ("duplicate", "msd", "a", 33),
    ]
    spikes = ask("from qc_spikes")
    assert by_run(spikes, "recovery_percent") == pytest.approx(
        {"ms": 90, "msd": 50, "swamped": 0, "orphan": None}, abs=1e-6
    )
    assert by_run(spikes, "passed") == {"ms": True, "msd": False, "swamped": None, "orphan": None}
    whole = db.amounts.list()
    flags = by_run(whole.to_pylist(), "flags")
    assert (flags["lost"], flags["diluted"], flags["soil"]) == (["recovery"], [], ["duplicate_failed", "spike_failed"])
    monkeypatch.setattr(results, "ROWS_AT_A_TIME", 24)  # parts a sample from its spikes
    assert db.amounts.list().equals(whole)


def test_a_surrogate_that_is_calibrated_or_that_speaks_for_some_targets(written):
    runs = [
        run | {"signals": run["signals"] | {"v": run["amount"]}, "cells": {"amount:v": run["amount"]}}
        for run in ladder()
    ]
    sample = vial("x", "sample", 20, cells={"amount:v": 40})
    sample["signals"]["v"] = 20
    lines = SURROGATE | {"v": {"role": "surrogate"}, "a": {"surrogate": "u"}, "b": {"surrogate": "v"}}
    rows = written([*runs, sample], lines=lines)("select target, flags from quantify where run = 'x'")
    assert {row["target"]: row["flags"] for row in rows} == {"a": [], "b": ["recovery"], "u": [], "v": ["recovery"]}


def test_what_every_vial_holds_is_no_amount(written):
    samples = [vial("blank", "blank", 4.05), vial("low", "sample", 6), vial("none", "sample", 3.9)]
    ask = written([*ladder(background=4), *samples], lines=SURROGATE)
    rows = ask("from quantify where role != 'standard'")
    assert by_run(rows, "amount") == pytest.approx({"blank": 0.05, "low": 2, "none": 0})
    assert [run for run, flags in by_run(rows, "flags").items() if "below_lod" in flags] == ["blank", "none"]
    assert ask("select passed from qc_sequences") == [{"passed": True}]


@pytest.mark.parametrize(("blank", "failed"), [(None, ["s25"]), (12, [])])
def test_a_clean_blank_contradicts_the_intercept_that_would_hide_a_wrong_lowest_level(written, blank, failed):
    standards = [vial(f"s{x}", "standard", y, x) for x, y in ((25, 25), (100, 103), (250, 255), (500, 495))]
    standards[0]["amount"] = 12.5
    ask = written([*standards, vial("blank", "blank", blank)], lines=SURROGATE)
    assert [row["run"] for row in ask("from target_curve_points where not passed and target = 'a'")] == failed


def test_a_targets_name_may_be_spelt_otherwise_in_the_sheet_the_method_and_a_review(written, db):
    runs = [
        {"role": "standard", "signals": {"α-Pinene": x}, "cells": {"amount:alpha pinene": x, "amount:": 1}}
        for x in (5, 10, 20)
    ]
    written([*runs, {"run": "x", "signals": {"α-Pinene": 7}}], limits={".alpha.-pinene": {"loq": 8}})
    db.review("x", target="alpha-pinene", confirm=True)
    [row] = db.amounts.list("x").to_pylist()
    assert (row["amount"], row["flags"], row["review"]) == (pytest.approx(7), ["below_loq"], "confirmed")


def test_limits_lie_above_the_blanks_and_above_where_the_response_ends(written):
    runs = [*ladder(), *(vial(f"blank{k}", "blank", y) for k, y in enumerate((2, 2, 2, 30)))]
    for run in runs:
        run["signals"]["b"] = run["amount"] and run["amount"] - 3
    ask = written(runs, lines=SURROGATE)
    assert [row["lod"] for row in ask("from target_curves")] == pytest.approx([2 + 3.3 * 0.1, 3 + 3.3 * 0.04])
    assert set(by_run(ask("from qc_blanks"), "passed").values()) == {False}


def test_the_method_detection_limit(written, db):
    found = np.array([5.1, 4.2, 5.6, 4.9, 5.3, 4.4, 5.0])
    replicates = [vial(f"m{k}", "mdl", float(y), 5) for k, y in enumerate(found)]
    written([*ladder(), *replicates, vial("b1", "blank", 0.4), vial("b2", "blank", None)], lines=SURROGATE)
    row = db.amounts.mdl().to_pylist()[0]
    assert stdtrit(6, 0.99) == pytest.approx(3.143, abs=1e-3)  # the regulation's Table 1
    assert (row["mdl"], row["mdl_blanks"], row["valid"]) == (
        pytest.approx(3.143 * found.std(ddof=1), 1e-3),
        pytest.approx(0.4),
        True,
    )


def test_a_wrong_level_fails_until_a_person_excludes_it(written, db):
    runs = [*ladder(), vial("x", "sample", 30)]
    runs[2]["amount"] = 28
    ask = written(runs, lines=SURROGATE)
    points = ask("from target_curve_points where not passed")
    assert [(p["run"], p["used"], round(p["error_by_others_percent"])) for p in points] == [("s20", True, -29)] * 2
    before = db.amounts.list("x")
    with pytest.raises(InputError, match="only with a reason"):
        db.amounts.exclude("s20", why=" ")
    with pytest.raises(InputError, match="x is no standard"):
        db.amounts.exclude("x", why="slip")
    db.amounts.exclude("s20", "A", why="wrong stock")
    with pytest.raises(InputError, match="contradicts decision 1"):
        db.amounts.exclude("s20", "a", why="twice")
    a, b, _ = db.amounts.list("x").to_pylist()
    assert (a["amount"], a["computed_amount"]) == pytest.approx((30, before["amount"][0].as_py()))
    assert (a["flags"], b["flags"]) == (["curve_changed"], ["standard_failed"])
    assert db.amounts.list(open=True)["target"].to_pylist() == ["b"]
    db.amounts.exclude("s20", why="wrong stock")
    assert len(db.amounts.checks(failed=True)) == 0
    db.decisions.undo([1, 2])
    assert db.amounts.list("x").equals(before)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"check_eror_percent": 5}, "Did you mean 'check_error_percent'"),
        ({"rse_percent": "15%"}, "without quotes or unit"),
        ({"rse_percent": 0.15}, "is in percent"),
        ({"spike_recovery_percent": [130, 70]}, "the least and the greatest"),
        ({"a": {"lod": -1}}, r'\[limits."a"\]: lod takes a number'),
        ({"2": {"4-D": {"lod": 1}}}, r'\[limits."2.4-D"\]'),
        ({"a": {"lod": 1}, "A": {"LOD": 2}}, "given twice"),
    ],
)
def test_a_bad_limit_is_named(table, words):
    with pytest.raises(InputError, match=words):
        checked_limits(table)


def test_a_doubtful_peak_has_no_amount_until_it_is_confirmed(written, db):
    written([*ladder(), vial("x", "sample", 1, flags=["tentative"])], lines=SURROGATE)
    [row, *_] = db.amounts.list(open=True).to_pylist()
    assert (row["status"], row["detected"], row["amount"], row["computed_amount"]) == (
        "REVIEW",
        False,
        None,
        pytest.approx(1),
    )
    db.review("x", target="a", confirm=True)
    [row, *_] = db.amounts.list("x").to_pylist()
    assert (row["status"], row["amount"], row["review"]) == ("DETECTED", pytest.approx(1), "confirmed")
