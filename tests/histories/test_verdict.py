"""The rules of `compare`, each from literal evidence."""

import re

import pyarrow as pa
import pytest

from hisdb.session.definitions import definitions

USUAL = {
    "as_published": False,
    "like_fold": 3.0,
    "false_discovery_rate": 0.05,
    "n": 16,
    "member_count": 16,
    **dict.fromkeys(("known", "usual", "well_known", "acquired", "present", "resolved", "clean", "has_amount"), True),
    "dropped": False,
    "part": False,
    "hosted": False,
    "area": 1000.0,
    "limit_area": 10.0,
    "weak_area": 900.0,
    "lowest_area": 700.0,
    "members_looked": 0,
    "members_limit": None,
    "members_trace": None,
    "members_needed": None,
    "fold": 1.0,
    "z": 0.0,
    "p_value": 0.9,
    "q_value": 0.9,
    "least_fold": 2.0,
}
UNTESTED = {"fold": None, "z": None, "p_value": None, "q_value": None, "has_amount": False}
STRANGER = UNTESTED | {"known": False, "usual": None, "members_looked": 6, "members_limit": 10.0}
GONE = UNTESTED | {"present": False, "resolved": False, "clean": False, "area": 0.0}
FAR = {"fold": 10.0, "q_value": 0.3, "least_fold": 20.0}
ROWS = [
    ({}, "OK", "usual", None),
    ({"as_published": True} | GONE, "MISSING", "unmatched_entry", None),
    ({"as_published": True} | STRANGER, "NEW", "unmatched_component", None),
    ({"as_published": True, "z": 2.0}, "HIGH", "two_sd_high", None),
    ({"as_published": True, "z": -2.0}, "LOW", "two_sd_low", None),
    ({"as_published": True, "z": 1.9, "q_value": 0.0}, "OK", "within_two_sd", None),
    (GONE | {"acquired": False}, "NOT_ACQUIRED", "not_in_run", "outside the times or masses of the run"),
    (STRANGER | {"part": True}, "OK", "part", "a piece"),
    (STRANGER | {"clean": False}, "TRACE", "too_weak", "not resolved well"),
    (STRANGER | {"area": 29.0}, "TRACE", "too_weak", "not resolved well"),
    (STRANGER | {"members_looked": 0}, "NOT_ACQUIRED", "not_in_members", "outside"),
    (STRANGER, "NEW", "new", None),
    (STRANGER | {"members_trace": 110.0}, "NEW", "new", "traces"),
    (STRANGER | {"hosted": True}, "NEW", "new", "not resolved from a known compound"),
    (STRANGER | {"members_limit": 400.0}, "TRACE", "hidden_in_members", "noise"),
    (STRANGER | {"members_trace": 500.0, "has_amount": True, "n": 4}, "OK", "in_members", "in the raw scans of 4 of 6"),
    (GONE | {"resolved": True, "dropped": True}, "TRACE", "dropped", "a person dropped"),
    (GONE | {"resolved": True}, "MISSING", "absent", "under 2%"),  # the fit gives its component to a neighbour
    (GONE, "MISSING", "absent", "under 2% of what the weaker members hold"),
    (GONE | {"limit_area": 301.0}, "TRACE", "hidden_in_run", "noise"),
    (GONE | {"limit_area": 101.0, "well_known": False}, "TRACE", "hidden_in_run", "noise"),
    (GONE | {"lowest_area": 9.0}, "TRACE", "hidden_in_run", "noise"),
    (GONE | {"limit_area": 100.0, "area": 60.0}, "LOW", "faint", "faint; under 12%"),
    ({"resolved": False, "area": 30.0, "q_value": 0.0, "fold": 0.03}, "MISSING", "only_a_trace", "under 4%"),
    ({"area": 30.0, "q_value": 0.0, "fold": 0.03}, "LOW", "low", None),
    (UNTESTED, "NO_AMOUNT", "no_standard", "an internal standard"),
    ({"q_value": 0.05, "fold": 1.5}, "HIGH", "high", None),
    (
        FAR | {"p_value": 0.01, "members_needed": 9},
        "OK",
        "unproven",
        "unproven: 10 times higher, .* of 20 times; it would take 9 members",
    ),
    (FAR | {"fold": 0.1}, "OK", "scattered", "10 times lower, .* they scatter too much"),
    (FAR | {"least_fold": 2e13}, "OK", "scattered", "10 times higher, .* only changes of over 1000 times;"),
    ({"n": 2, "usual": False}, "OK", "rare", "rare: only 2 of 16 members hold it"),
]


@pytest.fixture(scope="module")
def verdicts(lab):
    evidence = pa.Table.from_pylist([USUAL | row[0] for row in ROWS])
    return [verdict for (verdict,) in lab.sql("select verdict(e) from evidence as e", evidence=evidence).fetchall()]


@pytest.mark.parametrize("row", range(len(ROWS)), ids=[row[2] for row in ROWS])
def test_a_row_of_evidence_gets_its_status_reason_and_note(verdicts, row):
    _, status, reason, note = ROWS[row]
    assert (verdicts[row]["status"], verdicts[row]["reason"]) == (status, reason)
    assert re.match(note, verdicts[row]["note"]) if note else verdicts[row]["note"] is None


def test_every_rule_has_a_row_here_and_a_line_in_the_manual(fixtures):
    reasons = set(re.findall(r"rule\('(\w+)'", definitions()["verdict"].text))
    manual = (fixtures.parent / "docs/histories.md").read_text(encoding="utf-8")
    assert reasons == {row[2] for row in ROWS} == {reason for reason in reasons if f"`{reason}`" in manual}
