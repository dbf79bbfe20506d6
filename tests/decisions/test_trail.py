import pytest

from hisdb.errors import InputError
from hisdb.workflows.decisions import Decision, Place, record, set_lapsed, standing
from tests.small_runs import rows, write_run, write_runs

SEEN = Decision("flag", "confirm", "confirmed a flag", run="run_01", places=[Place(90.0, 2.0, [57], [1.0])])


def decide(db, decision=SEEN, **options):
    with db._session.write("test"):
        return record(db._session, decision, **options)


def test_a_decision_is_read_back_and_its_undo_stays_on_record(db, hisdb_cli, tmp_path):
    db.ingest(write_runs(tmp_path / "runs", 1))
    made = decide(db, why="=1+1 '; drop \x1b[31m", by="Åsa")
    assert standing(db._session, "flag", run="run_01") == [made]
    with pytest.raises(InputError, match="decision 1 on run_01, in which Åsa confirmed a flag"):
        decide(db, contradicts=lambda earlier: earlier.action == "confirm")
    with db._session.write("test"):
        set_lapsed(db._session, [made], {1: "it is gone"})
    assert "lapsed: it is gone" in hisdb_cli.ok("decisions", "list", "run_01")
    assert "\x1b" not in hisdb_cli.ok("decisions", "list")

    assert "Decision 2 (run_01): undid decision 1" in hisdb_cli.ok("decisions", "undo", 1, "--by", "Bo")
    assert rows(db, "select made_by, why, undone, undone_by, undoes, lapsed from decisions") == [
        ("Åsa", "=1+1 '; drop \x1b[31m", True, 2, None, None),
        ("Bo", None, False, None, 1, None),
    ]
    assert "already undone, by decision 2" in hisdb_cli.error("decisions", "undo", 1)
    assert "itself an undo" in hisdb_cli.error("decisions", "undo", 2)
    assert "no decision 99999999999" in hisdb_cli.error("decisions", "undo", 99999999999)
    assert hisdb_cli.rows("decisions", "list", "--standing") == []


def test_the_trail_outlasts_its_run_and_other_content_inherits_nothing(db, tmp_path):
    db.ingest(write_runs(tmp_path / "runs", 1))
    decide(db)
    db.runs.remove("run_01")
    assert db.decisions.list("run_01")["lapsed"].to_pylist() == ["its run was removed"]
    db.ingest(write_run(tmp_path / "other" / "run_01.cdf", seed=9))
    assert standing(db._session, "flag", run="run_01", lapsed=True) == []
