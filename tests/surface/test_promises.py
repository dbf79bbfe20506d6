"""What was released keeps working: programs, and databases."""

import json
import shutil

import pytest

import hisdb
from hisdb.session.definitions import definitions, stored_tables
from hisdb.store.catalog import FORMAT_VERSION
from tests.small_runs import rows, write_runs
from tests.surface.frozen import FROZEN, digests
from tests.surface.public import PINNED, surface


def test_the_public_surface_is_as_pinned():
    pinned, present = set(PINNED.read_text(encoding="utf-8").splitlines()), set(surface())
    assert sorted(pinned - present) == [], "released, and so it must stay"
    assert sorted(present - pinned) == [], "if these are right, pin them: python -m tests.surface.public"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1), ids="format {}".format)
def frozen(request):
    return FROZEN / f"format_{request.param}"


@pytest.mark.slow
def test_a_released_database_opens_whole(frozen, tmp_path):
    expected = json.loads(frozen.with_suffix(".json").read_text())
    with hisdb.open(shutil.copytree(frozen, tmp_path / "old")) as db:
        assert len(db.check()) == 0
        assert digests(db.path, expected) == expected
        for name, definition in definitions().items():
            if definition.public and not definition.is_macro:
                db.sql(f"from {name}").fetchall()
        assert rows(db, "select run, donor from runs where role = 'sample' order by run") == [
            ("run_02", "A"),
            ("run_03", "B"),
        ]
        assert rows(db, "select name, n from history_entries where (history, entry) = ('usual', 1)") == [
            ("first compound", 3)
        ]
        assert rows(db, "select amount from quantify where run = 'run_01'") == [(pytest.approx(10),)]


@pytest.mark.slow
def test_a_released_database_takes_new_runs(frozen, tmp_path):
    with hisdb.open(shutil.copytree(frozen, tmp_path / "old")) as db:
        db.ingest(write_runs(tmp_path / "new", 1, first=4), method="tiny", jobs=1)
        assert db.compare("run_04", history="usual")["entry"].to_pylist() == [1, 2, 3, 4, 5, 6]
        db.history.add("usual", "run_04")
        assert rows(db, "select distinct n from history_entries where history = 'usual'") == [(4,)]
        assert len(db.check()) == 0


@pytest.mark.slow
def test_a_history_of_format_1_answers_from_its_components_until_it_is_rebuilt(tmp_path, caplog):
    amounts = "select run, entry, rel_conc from history_table('usual') order by all"
    with hisdb.open(shutil.copytree(FROZEN / "format_1", tmp_path / "old")) as db:
        before = rows(db, amounts)
        assert before == rows(db, "select run, entry, rel_conc from history_members order by all")
        compared = db.compare("run_02", history="usual")["rel_conc"].to_pylist()
        assert compared == pytest.approx([amount for run, _, amount in before if run == "run_02"])
        db.history.table("usual")
        assert caplog.text.count("`hisdb history rebuild` measures") == 2
        assert (db._session.store.catalog.format_version(), rows(db, "select measured from histories")) == (
            1,
            [(False,)],
        )

        entries = db.history.rebuild("usual", jobs=1).to_pylist()
        assert [(e["entry"], e["name"]) for e in entries][:2] == [(1, "first compound"), (2, entries[1]["name"])]
        assert [row[2] for row in rows(db, amounts)] == pytest.approx([row[2] for row in before], rel=0.05)
        assert (db._session.store.catalog.format_version(), rows(db, "select measured from histories")) == (
            2,
            [(True,)],
        )
        assert len(db.check()) == 0


def test_the_first_frozen_database_has_rows_in_each_of_its_tables():
    counts = json.loads((FROZEN / "format_1.json").read_text())
    assert set(counts) <= set(stored_tables())
    assert [table for table, columns in counts.items() if next(iter(columns.values())).startswith("0 ")] == []
