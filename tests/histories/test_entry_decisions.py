import pytest

from hisdb.errors import InputError, NotFoundError
from tests.small_runs import rows

CELLS = "select entry, run, state, round(area) from measurements where history = 'controls' order by all"


def entry_of(db, peak):
    return min(db.history.show("controls").to_pylist(), key=lambda entry: abs(entry["rt_s"] - peak.rt_s))


def areas(db, entry):
    return [area for number, _, _, area in rows(db, CELLS) if number == entry]


def test_merged_and_dropped_entries_hold_for_later_runs_and_a_rebuild_and_are_undone(own_lab, hisdb_cli, truth):
    before, (first, second, gone) = rows(own_lab, CELLS), (1, 2, entry_of(own_lab, truth.gone)["entry"])
    summed = [a + b for a, b in zip(areas(own_lab, first), areas(own_lab, second), strict=True)]
    hisdb_cli.ok("history", "merge", "controls", first, second, "--why", "two forms")
    hisdb_cli.ok("history", "drop", "controls", gone)
    assert areas(own_lab, first) == pytest.approx(summed, abs=2) and not areas(own_lab, second)
    with pytest.raises(InputError, match="contradicts decision 2"):
        own_lab.history.merge("controls", [first, gone])
    own_lab.decisions.undo([1, 2])
    assert rows(own_lab, CELLS) == before

    own_lab.history.merge("controls", [first, second])
    own_lab.history.drop("controls", gone)
    own_lab.history.add("controls", "drifted")
    shown = own_lab.history.rebuild("controls", jobs=1)["entry"].to_pylist()
    assert first in shown and {second, gone}.isdisjoint(shown) and len(areas(own_lab, first)) == 9
    statuses = {row["entry"]: row["status"] for row in own_lab.compare("case_1", history="controls").to_pylist()}
    assert statuses[first] == "OK" and "MISSING" not in statuses.values()
    assert len(own_lab.check()) == 0


def test_an_entry_is_split_by_ions_or_at_a_time_and_made_whole_again(own_lab, truth):
    before, entry = rows(own_lab, CELLS), entry_of(own_lab, truth.raised)
    whole, listed = areas(own_lab, entry["entry"]), set(own_lab.history.show("controls")["entry"].to_pylist())
    for how in ({"mz": entry["main_mz"][1:]}, {"at": entry["rt_s"] / 60}):
        [made] = own_lab.history.split("controls", entry["entry"], **how)["decision"].to_pylist()
        [other] = set(own_lab.history.show("controls")["entry"].to_pylist()) - listed
        parts = list(zip(areas(own_lab, entry["entry"]), areas(own_lab, other), strict=True))
        assert list(map(sum, parts)) == pytest.approx(whole, rel=0.1) and min(map(min, parts)) > 0
        assert len(own_lab.check()) == 0
        own_lab.decisions.undo(made)
        assert rows(own_lab, CELLS) == before


def test_a_name_is_offered_in_the_methods_other_histories_and_undone(own_lab, truth):
    entry = entry_of(own_lab, truth.raised)["entry"]
    own_lab.history.add("cases", "case_*")
    own_lab.history.name("controls", entry, "first thought")
    own_lab.history.name("controls", entry, "succinate", why="standard")
    named = "select history, base_mz, name from history_entries where name is not null order by all"
    assert rows(own_lab, named) == [(history, truth.raised.base_mz, "succinate") for history in ("cases", "controls")]
    assert "succinate" in own_lab.history.diff("cases", "controls")["name"].to_pylist()
    assert own_lab.seen("case_1", at=(truth.raised.rt_s + 1) / 60)["name"].to_pylist().count("succinate") >= 11
    own_lab.decisions.undo(2)
    assert {name for *_, name in rows(own_lab, named)} == {"first thought"}
    own_lab.decisions.undo(1)
    assert rows(own_lab, named) == []


def test_a_dropped_peak_takes_its_flag_and_its_amount_with_it(own_lab, truth):
    own_lab.peaks.drop("case_1", at=(truth.novel.rt_s + 1) / 60)
    new = [
        row["base_mz"] for row in own_lab.compare("case_1", history="controls").to_pylist() if row["status"] == "NEW"
    ]
    assert new == [truth.plasticiser.base_mz]
    own_lab.peaks.drop("control_1", at=truth.raised.rt_s / 60)
    assert areas(own_lab, entry_of(own_lab, truth.raised)["entry"])[0] == 0


def test_what_a_person_changed_is_marked_in_comparisons_tables_and_exports(own_lab, truth, tmp_path):
    entry, at = entry_of(own_lab, truth.raised)["entry"], truth.raised.rt_s / 60
    own_lab.peaks.integrate("control_1", at=at, start=at - 0.05, end=at)
    compared = own_lab.compare("control_1", history="controls").to_pylist()
    assert [(row["entry"], row["changed"]) for row in compared if row["changed"]] == [(entry, "integrated")]
    for cells in ("measurements", "history_table('controls')"):
        assert rows(own_lab, f"select run, entry from {cells} where changed = 'integrated'") == [("control_1", entry)]
    assert own_lab.history.table("controls", long=True)["changed"].drop_null().to_pylist() == ["integrated"]
    own_lab.history.merge("controls", [1, 2])
    own_lab.history.name("controls", 1, "sugar")
    assert rows(own_lab, "select entry, changed from history_entries where changed is not null") == [
        (1, "merged, named")
    ]
    own_lab.history.export("controls", tmp_path / "entries.msp")
    assert (tmp_path / "entries.msp").read_text(encoding="utf-8").count("merged, named by a person") == 1


@pytest.mark.parametrize(
    ("operation", "arguments", "options", "error", "message"),
    [
        ("merge", [[1, 1]], {}, InputError, "two or more different"),
        ("drop", [99], {}, NotFoundError, "no entry 99"),
        ("split", [1], {"at": 5.0}, InputError, "Entry 1 .* outside a peak"),
        ("split", [1], {"mz": [999]}, InputError, "no m/z 999. Its largest ions are"),
        ("split", [1], {}, InputError, "do not show where to split it"),
    ],
)
def test_mistakes_are_named_and_leave_no_decision(lab, operation, arguments, options, error, message):
    with pytest.raises(error, match=message):
        getattr(lab.history, operation)("controls", *arguments, **options)
    assert rows(lab, "from decisions") == []
