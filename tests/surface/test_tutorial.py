from itertools import zip_longest

import pytest

from tests.surface.tutorial import PAGE, STEP, alike, replayed


@pytest.mark.slow
def test_the_tutorial_shows_what_its_commands_print(monkeypatch):
    monkeypatch.delenv("HISDB_DB")
    text = PAGE.read_text(encoding="utf-8")
    shown, printed = STEP.findall(text), STEP.findall(replayed(text))
    assert len(shown) == text.count("\n$ ") > 0
    for (command, ours), (_, theirs) in zip(shown, printed, strict=True):
        lines = zip_longest(ours.splitlines(), theirs.splitlines(), fillvalue="(no line)")
        changed = [pair for pair in lines if not alike(*pair)]
        assert changed == [], f"{command}: if this is right, run python -m tests.surface.tutorial"


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("NEW   control_01  101.9  0.06  ***", True),
        ("LOW control_01 99.8 0.05 **", False),
        ("NEW control_02 99.8 0.05 **", False),
        ("NEW control_01 110.0 0.05 **", False),
        ("NEW control_01 -99.8 0.05 **", False),
        ("NEW control_01 99.8 **", False),
    ],
)
def test_only_small_changes_of_numbers_pass(printed, expected):
    assert alike("NEW control_01 99.8 0.05 **", printed) is expected
