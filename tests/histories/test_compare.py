import statistics
from dataclasses import replace

import pytest

from hisdb.cli.compare import FLAGS, comparison_text
from hisdb.errors import HisdbError
from hisdb.simulate import replicate, simulate_scans
from hisdb.simulate.writers import write_andi
from hisdb.workflows.histories import comparing


def flags(rows):
    return sorted((row["status"], row["base_mz"]) for row in rows if row["status"] in FLAGS)


def planted(truth):
    changes = [("NEW", truth.novel), ("NEW", truth.plasticiser), ("MISSING", truth.gone)]
    return sorted((status, peak.base_mz) for status, peak in [*changes, ("HIGH", truth.raised), ("LOW", truth.lowered)])


@pytest.fixture(scope="module")
def case(lab):
    return lab.compare("case_1", history="controls")


def test_exactly_the_planted_changes_are_flagged(case, truth):
    rows = case.to_pylist()
    assert flags(rows) == planted(truth)
    assert [(row["status"], row["base_mz"]) for row in rows if row["in_blanks"]] == [("NEW", truth.plasticiser.base_mz)]
    folds = {row["status"]: row["fold"] for row in rows}
    assert (folds["HIGH"], folds["LOW"]) == pytest.approx((8, 1 / 8), rel=0.3)


def test_a_missing_row_carries_its_entry_and_z_is_the_plain_one(case, lab):
    by_status = {row["status"]: row for row in case.to_pylist()}
    missing, high = by_status["MISSING"], by_status["HIGH"]
    assert (missing["rt_s"], missing["n"], missing["component"]) == (missing["history_rt_s"], 8, None)
    amounts = [a for (a,) in lab.sql("select rel_conc from measurements where entry = $e", e=high["entry"]).fetchall()]
    assert high["z"] == pytest.approx((high["rel_conc"] - statistics.mean(amounts)) / statistics.stdev(amounts))
    assert [by_status[status]["discrepancy"] for status in FLAGS] == ["NEW", "MISSING", "*****", "-*****"]


def test_the_table_puts_flags_first_and_blanks_last(case):
    heading, _, _, _, _, *lines = comparison_text(case).splitlines()
    assert "2 NEW, 1 MISSING, 1 HIGH, 1 LOW" in heading
    assert [line.split()[0] for line in lines] == ["NEW", "MISSING", "HIGH", "LOW", "NEW"]
    assert lines[-1].endswith("in blanks")
    assert len(comparison_text(case, everything=True).splitlines()) == 5 + len(case)


def test_the_macro_takes_a_column_of_runs_and_a_dilute_drifted_one_raises_no_flag(lab, case, truth):
    sql = """select c.* from runs as r, compare(r.run, 'controls') as c
        where r.run in ('case_1', 'drifted') order by c.run, rt_s"""
    rows = lab.sql(sql).to_arrow_table().to_pylist()
    assert rows[: len(case)] == [pytest.approx(row) for row in case.to_pylist()]
    assert [row["status"] for row in rows[len(case) :]] == ["OK"] * len(truth.mixture)


def test_a_short_run_lacks_nothing_that_it_did_not_acquire(lab, truth, caplog):
    statuses = lab.compare("short", history="controls")["status"].to_pylist()
    assert statuses == ["OK"] * (len(truth.mixture) - 2) + ["NOT_ACQUIRED"] * 2
    assert "short seems to come from another method: it ends at" in caplog.text


def test_a_member_is_compared_with_the_history_less_itself(own_lab, truth):
    as_member = own_lab.compare("control_4", history="controls").to_pylist()
    own_lab.history.remove("controls", "control_4")
    as_stranger = own_lab.compare("control_4", history="controls").to_pylist()
    assert flags(as_member) == [("NEW", truth.rare.base_mz)]
    for column in ("status", "entry", "n", "fold", "z", "q_value"):
        assert [row[column] for row in as_member] == pytest.approx([row[column] for row in as_stranger], abs=0.2)


def test_members_of_a_large_history_are_compared_a_few_at_a_time_with_the_same_answer(lab, monkeypatch):
    runs, columns = ["control_1", "case_1", "control_2"], ["run", "entry", "status", "n", "unusualness_rank"]
    together = lab.compare(runs, history="controls").select(columns)
    monkeypatch.setattr(comparing, "MEMBERS_AT_ONCE", 10)
    assert list(comparing._batches(runs, {f"control_{k}" for k in range(1, 9)})) == [runs[:2], runs[2:]]
    assert lab.compare(runs, history="controls").select(columns) == together


def test_what_deconvolution_missed_is_found_in_the_raw_scans(own_lab, truth):
    session, (lost, unknown) = own_lab._session, (truth.mixture[0], truth.mixture[-1])
    with session.write("test"):
        session.delete("components", "run = 'control_8' and abs(rt_s - $t) < 7", t=lost.rt_s + 4)
        session.delete("components", "run in ('control_1', 'control_2') and abs(rt_s - $t) < 7", t=unknown.rt_s)
    own_lab.history.add("pair", ["control_1", "control_2"])
    rows = own_lab.compare("control_8", history="pair").to_pylist()
    assert {row["status"] for row in rows} == {"OK"}
    assert (rows[0]["component"], rows[0]["fold"]) == (None, pytest.approx(1, rel=0.4))
    assert (rows[-1]["entry"], rows[-1]["note"]) == (None, "in the raw scans of 2 of 2 members")
    assert {row["z"] for row in rows} == {None}

    own_lab.history.add("pair", "control_8")
    cells = own_lab.history.table("pair", long=True, fill=True).to_pylist()
    assert [cell["run"] for cell in cells if cell["state"] != "PRESENT"] == ["control_1", "control_2", "control_8"]
    assert {cell["state"] for cell in cells} == {"PRESENT", "FILLED"}


def test_as_published_every_absent_entry_is_missing(own_lab, truth):
    own_lab.history.add("paper", truth.controls, algorithm="hislib")
    rows = own_lab.compare("case_1", history="paper").to_pylist()
    assert {*planted(truth), ("MISSING", truth.rare.base_mz)} <= set(flags(rows))
    assert all((row["status"] in ("HIGH", "LOW")) == (abs(row["z"] or 0) >= 2) for row in rows)


def test_two_histories_differ_by_the_planted_changes(own_lab, hisdb_cli, truth):
    own_lab.history.add("cases", "case_*")
    rows = hisdb_cli.rows("history", "diff", "controls", "cases")
    assert flags(row for row in rows if row["q_value"] < 0.01) == planted(truth)
    [high] = [row for row in rows if row["status"] == "HIGH"]
    assert high["fold_low"] < 8 < high["fold_high"] < 2 * high["fold_low"]
    assert high["effect_size"] > 10


@pytest.mark.parametrize(
    ("run", "history", "message"), [("case_9", "controls", "no run 'case_9'"), ("case_1", "x", "no history 'x'")]
)
def test_an_unknown_name_is_an_error_in_sql_too(lab, run, history, message):
    with pytest.raises(HisdbError, match=message):
        lab.compare(run, history=history)
    with pytest.raises(HisdbError, match=message):
        lab._session.table("from compare($run, $history)", run=run, history=history)


def test_internal_standards_replace_the_scale_and_without_them_there_is_no_amount(own_lab, truth, tmp_path):
    ions = ", ".join(f"{mz} = {height:.1f}" for mz, height in zip(truth.gone.mz, truth.gone.intensity, strict=True))
    standard = f'name = "standard"\nrt_min = {truth.gone.rt_s / 60}\nions = {{ {ions} }}\n'
    (tmp_path / "method.toml").write_text(f'name = "spiked"\n[[internal_standards]]\n{standard}', encoding="utf-8")
    own_lab.runs.update(["control_*", "case_1"], method=tmp_path / "method.toml")
    amounts = {entry["base_mz"]: entry["rel_conc"] for entry in own_lab.history.show("controls").to_pylist()}
    assert amounts[truth.gone.base_mz] == pytest.approx(100)
    assert amounts[truth.raised.base_mz] == pytest.approx(100 * truth.raised.area / truth.gone.area, rel=0.15)
    rows = own_lab.compare("case_1", history="controls").to_pylist()
    assert {(row["status"], row["rel_conc"]) for row in rows} == {(s, None) for s in ("NEW", "MISSING", "NO_AMOUNT")}


def test_a_compound_that_one_member_holds_is_pointed_out(own_lab, truth):
    own_lab.history.add("controls", "case_2")
    lines = comparison_text(own_lab.compare("case_1", history="controls")).splitlines()
    rare = [line.split() for line in lines if line.endswith("rare: only 1 of 9 members hold it")]
    assert [(words[0], int(words[2])) for words in rare] == [
        ("OK", truth.novel.base_mz),
        ("OK", truth.plasticiser.base_mz),
    ]


def test_sim_against_full_scans_raises_no_flag_and_has_like_amounts(lab, truth):
    rows = lab.compare("sim", history="controls").to_pylist()
    assert not flags(rows)
    folds = [row["fold"] for row in rows if row["entry"] and row["component"]]
    assert folds == pytest.approx([1] * len(truth.mixture), rel=0.35)


def test_a_compound_that_moved_alone_is_new_and_missing_with_a_note(lab, truth):
    rows = [row for row in lab.compare("moved", history="controls").to_pylist() if row["status"] in FLAGS]
    assert flags(rows) == [(status, truth.mixture[3].base_mz) for status in ("MISSING", "NEW")]
    assert [row["note"].split()[-4::3] for row in rows] == [["NEW", "later"], ["MISSING", "earlier"]]


def test_a_large_change_that_two_members_cannot_prove_is_listed(own_lab, truth):
    own_lab.history.add("pair", ["control_1", "control_2"])
    session = own_lab._session
    with session.write("test"):
        scatter = "select * replace (area * 3 ** (entry % 3 - 1) as area) from stored.measurements"
        scattered = session.table(f"{scatter} where run = 'control_2' and history = 'pair'")
        session.delete("measurements", "run = 'control_2' and history = 'pair'")
        session.append("measurements", scattered)
    lines = comparison_text(own_lab.compare("case_1", history="pair")).splitlines()
    unproven = {int(line.split()[2]) for line in lines if line.startswith("OK") and "unproven" in line}
    assert set() < unproven <= {truth.raised.base_mz, truth.lowered.base_mz}


def test_a_new_compound_inside_a_known_component_gets_a_row_of_its_own(lab, truth):
    rows = lab.compare("merged", history="controls").to_pylist()
    assert flags(rows) == [("NEW", truth.stowaway_mz[0])]
    new, host = sorted((row for row in rows if row["component"] == 7), key=lambda row: row["status"])
    assert new["rel_conc"] == pytest.approx(host["rel_conc"] / 5, rel=0.1)


def test_real_replicates_raise_no_flag_even_against_one_member(db, reference_data):
    db.ingest([reference_data / "runs" / "fruit" / f"{run}.CDF.gz" for run in ("T1F8", "T2F2", "T3F1")], jobs=1)
    db.history.add("one", "T3F1")
    db.history.add("three", "T*")
    rows = db.compare("T1F8", history="one").to_pylist() + db.compare("T[23]*", history="three").to_pylist()
    assert not flags(rows)
    assert sum(row["status"] == "OK" for row in rows) > 0.9 * len(rows) > 200
    db.history.add("two", "T[12]*")
    assert not flags(db.history.diff("one", "two").to_pylist())


def test_a_history_too_weak_to_show_a_compound_does_not_lack_it(own_lab, truth, tmp_path):
    weakest = sorted(truth.mixture, key=lambda peak: peak.area)[0]
    instrument = replace(truth.instrument, background=3000)
    for k in range(3):
        peaks = replicate([peak for peak in truth.mixture if peak is not weakest], 50 + k, scale=0.005)
        write_andi(tmp_path / f"weak/weak_{k}.cdf", simulate_scans(peaks, instrument, k))
    own_lab.ingest(tmp_path / "weak", jobs=1)
    own_lab.history.add("weak", "weak_*")
    rows = own_lab.history.diff("controls", "weak").to_pylist()
    [row] = [row for row in rows if abs(row["rt_s"] - weakest.rt_s) < 5]
    assert (row["status"], row["second_n"], row["basis"]) == ("TRACE", 0, "raw scans")
    assert "MISSING" not in {row["status"] for row in rows}


def test_one_odd_member_is_named_and_hides_no_change(own_lab, truth):
    own_lab.history.add("controls", "case_2")
    rows = {row["base_mz"]: row for row in own_lab.compare("case_1", history="controls").to_pylist()}
    high, low = rows[truth.raised.base_mz], rows[truth.lowered.base_mz]
    assert [(row["status"], row["odd_members"]) for row in (high, low)] == [("HIGH", ["case_2"]), ("LOW", ["case_2"])]
    assert high["note"] == "leaving out the odd case_2"


def test_among_narrows_the_members_to_like_ones(own_lab, hisdb_cli, truth):
    own_lab.history.add("controls", ["case_2", "case_3"])
    like, unlike = (
        hisdb_cli.rows("compare", "case_1", "--history", "controls", "--among", f"run like '{kind}%'")
        for kind in ("case", "control")
    )
    assert (flags(like), like[0]["member_count"]) == ([], 2)
    assert (flags(unlike), unlike[0]["member_count"]) == (planted(truth), 8)
    assert "No member" in hisdb_cli.error("compare", "case_1", "--history", "controls", "--among", "run = 'blank'")


def test_runs_are_sorted_by_unusualness_and_one_that_shares_little_is_told_first(lab, caplog):
    rows = lab.compare(["drifted", "case_1", "failed"], history="controls")
    ranks = {row["run"]: (row["unusualness"], row["unusualness_rank"]) for row in rows.to_pylist()}
    assert ranks["case_1"][1] == 1 and ranks["case_1"][0] > 2 > ranks["drifted"][0] > 0.3
    headings = [line.split()[0] for line in comparison_text(rows).splitlines() if " against " in line]
    assert headings.index("case_1") < headings.index("drifted")
    assert "failed may be a failed injection" in caplog.text and "of the history's 14 usual compounds" in caplog.text
