import csv
import io
from concurrent.futures import ThreadPoolExecutor

import pytest

import hisdb
from hisdb.errors import InputError, NotFoundError
from hisdb.readers.spectra import read_spectra


def assignments(db, history="controls"):
    sql = "select run, component, entry from stored.history_assignments where history = $h order by all"
    return db.sql(sql, h=history).fetchall()


def groups(db, history):
    sql = "select list((run, component) order by run) from stored.history_assignments where history = $h group by entry"
    return sorted(db.sql(sql, h=history).fetchall())


def calibrate(db, tmp_path, *, method="default", scale="alkane"):
    path = tmp_path / f"{method}.csv"
    path.write_text("ri,rt_s\n1000,70\n1200,190\n1400,320\n", encoding="utf-8")
    db.calibrate(table=path, method=method, scale=scale)


def test_each_compound_is_one_entry_and_loading_is_scaled_away(lab, truth):
    entries = lab.history.show("controls").to_pylist()
    peaks = sorted([*truth.mixture, truth.rare], key=lambda peak: peak.rt_s)
    assert [(e["base_mz"], e["n"]) for e in entries] == [(p.base_mz, 1 if p is truth.rare else 8) for p in peaks]
    total = sum(peak.area for peak in truth.mixture)
    usual = [entry for entry in entries if entry["n"] == 8]
    assert [e["rel_conc"] for e in usual] == pytest.approx([100 * p.area / total for p in truth.mixture], rel=0.15)
    assert max(entry["rel_conc_rsd"] for entry in usual) < 20


def test_the_order_of_adding_changes_no_entry(own_lab, truth):
    for runs in (truth.controls[6:], truth.controls[3:6], truth.controls[:4]):
        own_lab.history.add("backwards", runs)
    assert groups(own_lab, "backwards") == groups(own_lab, "controls")


def test_a_weak_component_joins_an_entry_that_a_later_run_founds(own_lab):
    session = own_lab._session
    with session.write("test"):
        poor = session.table("select * replace (0.2 as quality) from stored.components where run = 'case_1'")
        session.delete("components", "run = 'case_1'")
        session.append("components", poor)
    own_lab.history.add("cases", "case_1")
    assert not len(own_lab.history.show("cases"))
    own_lab.history.add("cases", "case_2")
    assert set(own_lab.history.show("cases")["n"].to_pylist()) == {2}


def test_removing_runs_leaves_what_the_others_would_have_made(own_lab, truth):
    before, leaving = assignments(own_lab), ["control_1", "control_4"]
    own_lab.history.remove("controls", leaving)
    own_lab.history.add("fresh", [run for run in truth.controls if run not in leaving])
    assert assignments(own_lab) == [row for row in before if row[0] not in leaving]
    for left, fresh in zip(*(own_lab.history.show(name).to_pylist() for name in ("controls", "fresh")), strict=True):
        for column in ("n", "rt_s", "rel_conc", "rel_conc_rsd", "base_mz"):
            assert left[column] == pytest.approx(fresh[column], rel=0.02)
    own_lab.history.add("controls", "control_4")
    assert max(row[2] for row in assignments(own_lab)) == max(row[2] for row in before) + 1  # no number is given twice


def test_names_and_numbers_survive_reprocessing_and_removal(own_lab):
    before = assignments(own_lab)
    rare = max(row[2] for row in before)
    own_lab.history.name("controls", rare, "it's; rare")
    own_lab.runs.reprocess(["control_1", "control_4"], jobs=1)
    assert assignments(own_lab) == before
    own_lab.runs.remove("control_1")
    named = [(e["entry"], e["name"]) for e in own_lab.history.show("controls").to_pylist() if e["name"]]
    assert named == [(rare, "it's; rare")]
    own_lab.history.remove("controls", "*")
    assert own_lab.sql("select count(*) from stored.history_names").fetchall() == [(0,)]
    assert not len(own_lab.history.list())


def test_two_writers_never_duplicate_an_entry(own_lab):
    def add(run):
        with hisdb.open(own_lab.path) as db:
            db.history.add("cases", run)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(add, ["case_1", "case_2"]))
    assert set(own_lab.history.show("cases")["n"].to_pylist()) == {2}


def test_a_failed_injection_joins_with_a_warning(own_lab, hisdb_cli):
    answer = hisdb_cli("history", "add", "controls", "failed", "drifted")
    assert answer.status == 0
    [warning] = answer.err.splitlines()
    assert warning.startswith("warning: failed may be a failed injection")
    assert "controls has 10 runs" in answer.out


def test_ris_follow_the_ladder_and_scales_are_never_mixed(own_lab, tmp_path):
    calibrate(own_lab, tmp_path)
    gaps = "select max(abs(m.ri - p.ri)) from history_members as m join profiles as p using (run, component)"
    assert own_lab.sql(gaps).fetchall() == [(0,)]
    (tmp_path / "esters.toml").write_text('name = "esters"\n', encoding="utf-8")
    own_lab.runs.update("case_1", method=tmp_path / "esters.toml")
    calibrate(own_lab, tmp_path, method="esters", scale="fame")
    before = assignments(own_lab)
    with pytest.raises(InputError, match="case_1 has RIs on the FAME scale"):
        own_lab.history.add("controls", ["case_2", "case_1"])
    with pytest.raises(InputError, match="FAME"):
        own_lab.compare("case_1", history="controls")
    assert assignments(own_lab) == before


def test_in_the_table_absent_is_zero_and_not_acquired_is_empty(own_lab, hisdb_cli):
    own_lab.history.add("controls", "short")
    own_lab.history.name("controls", 1, "=lactic acid, 2TMS")
    table = hisdb_cli.ok("history", "table", "controls", "--format", "csv")
    rows = {row.pop("run"): row for row in csv.DictReader(io.StringIO(table))}
    assert next(iter(rows["short"])) == "entry_1_lactic_acid_2TMS"
    assert [cell for cell in rows["short"].values() if not cell] == ["", ""]
    assert [run for run, row in rows.items() if float(row["entry_15"])] == ["control_4"]


def test_exported_spectra_read_back_and_replace_older_ones(own_lab, hisdb_cli, tmp_path):
    calibrate(own_lab, tmp_path)
    own_lab.history.name("controls", 1, "lactic acid")
    (tmp_path / "old.msp").write_text("Name: Lactic acid\nNum Peaks: 1\n45 100\n", encoding="utf-8")
    own_lab.library.import_(tmp_path / "old.msp", "ours")
    hisdb_cli.ok("history", "export", "controls", "--output", tmp_path / "mean.msp", "--library", "ours")
    [entry, *others] = own_lab.history.show("controls").to_pylist()
    first = read_spectra(tmp_path / "mean.msp").spectra.to_pylist()[0]
    assert (first["name"], first["ri"], first["mz"]) == ("lactic acid", round(entry["ri"], 1), entry["mz"])
    assert own_lab.sql("select count(*) from stored.library_spectra").fetchall() == [(2 + len(others),)]
    own_lab.history.export("controls", library="ours", named=True, replace=True)
    assert own_lab.sql("select name, source from stored.library_spectra").fetchall() == [
        ("lactic acid", "history controls")
    ]


@pytest.mark.parametrize(
    ("operation", "arguments", "error", "message"),
    [
        ("show", ["contorls"], NotFoundError, "Did you mean 'controls'"),
        ("add", ["controls", ["case_1", "case_9"]], NotFoundError, "no run 'case_9'"),
        ("add", [" ", "case_1"], InputError, "needs a name"),
        ("remove", ["controls", ["control_1", "case_1"]], NotFoundError, "'case_1' is not in"),
        ("name", ["controls", 99, "x"], NotFoundError, "no entry 99"),
        ("export", ["controls"], InputError, "--output"),
        ("export", ["controls", "spectra.csv"], InputError, "written as MSP"),
        ("diff", ["controls", "controls"], InputError, "two different"),
    ],
)
def test_mistakes_are_named_and_change_nothing(lab, operation, arguments, error, message):
    before = assignments(lab)
    with pytest.raises(error, match=message):
        getattr(lab.history, operation)(*arguments)
    assert assignments(lab) == before
