"""`quantify` and `targets` on a simulated sequence, from files to results."""

import json
import shutil
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import hisdb
from hisdb.algorithms.targets.selection import selective_ions
from hisdb.errors import BatchError, InputError, NotFoundError
from hisdb.simulate import Instrument, Peak, simulate_scans
from hisdb.simulate.writers import write_andi

pytestmark = pytest.mark.slow

INSTRUMENT = Instrument(start_s=60, end_s=180, mz_range=(50, 250))
MARKER = Peak(90, 1e6, [106, 210, 211, 212], [20, 31, 56, 100])
ALPHA = Peak(120, 1e4, [57, 73, 152, 176, 178], [120, 150, 30, 15.5, 100])
BETA = Peak(150, 1e4, [165, 235, 237], [45, 100, 65])
RUNS = {  # role, alpha, beta, share of the usual injection
    "low": ("standard", 10, 20, 1.0),
    "middle": ("standard", 40, 80, 0.9),
    "high": ("standard", 100, 200, 1.1),
    "blank": ("blank", 0, 0, 1.0),
    "check": ("qc", 50, 100, 1.0),
    "dirty": ("sample", 30, 0, 0.4),
    "unmarked": ("sample", 30, 60, 1.0),
    "sim": ("sample", 70, 35, 1.0),
    "old": ("sample", 25, 0, 1.0),
}
LIBRARY = """\
Name: Alpha\nSynon: first\nRI: 1200\nNum Peaks: 6\n57 120; 73 150; 152 36; 176 14; 178 100; 390 80\n
Name: Beta\nCAS#: 50-29-3\nNum Peaks: 3\n165 45; 235 100; 237 65\n
Name: Marker\nRI: 1100\nNum Peaks: 4\n106 20; 210 31; 211 56; 212 100\n
Name: Lone\nNum Peaks: 1\n99 100\n
"""


@pytest.fixture(scope="module")
def sequence(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sequence")
    sheet = ["run,role,amount,amount:Beta,unit,sequence"]
    for number, (run, (role, alpha, beta, injected)) in enumerate(RUNS.items()):
        peaks = [
            replace(p, area=p.area * x * injected)
            for p, x in ((MARKER, run != "unmarked"), (ALPHA, alpha), (BETA, beta))
        ]
        peaks += [Peak(121.5, 1e6, [91, 178], [100, 60])] * (run == "dirty")
        selected = replace(INSTRUMENT, sim_ions=(176, 178, 210, 211, 212, 235, 237), background=2000, threshold=0)
        scans = simulate_scans([p for p in peaks if p.area], selected if run == "sim" else INSTRUMENT, number)
        when = datetime(2024 if run == "old" else 2025, 3, 1) + timedelta(hours=number)
        write_andi(folder / f"{run}.cdf", scans, acquired_at=when, mz_range=INSTRUMENT.mz_range)
        known = f"{alpha},{beta}" if role in ("standard", "qc") else ","
        sheet.append(f"{run},{role},{known},ng,{when.year}")
    (folder / "samples.csv").write_text("\n".join(sheet), encoding="utf-8")
    (folder / "library.msp").write_text(LIBRARY, encoding="utf-8")
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest(sorted(folder.glob("*.cdf")), samples=folder / "samples.csv", jobs=1)
        db.library.import_([folder / "library.msp"], "known")
    return folder


@pytest.fixture(autouse=True)
def _stored(sequence, tmp_path):
    shutil.copytree(sequence / "lab.hisdb", tmp_path / "lab.hisdb")


@pytest.fixture
def targets(fixtures):
    return fixtures / "targets/targets.csv"


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def calibrate(db, tmp_path):
    db.calibrate(table=write(tmp_path / "ladder.csv", "carbons,rt_s\n10,60\n11,90\n12,120\n13,150\n14,180\n"))


def test_a_sequence_from_sheet_to_results(hisdb_cli, db, targets):
    answer = hisdb_cli("quantify", "*", "--targets", targets, "--format", "json")
    got = {(row["run"], row["target"]): row for row in json.loads(answer.out)}
    for run, (_, *amounts, _) in RUNS.items():
        assert got[run, "marker"]["amount"] is None
        for target, amount in zip(("alpha", "beta"), amounts, strict=True):
            row = got[run, target]
            assert row["detected"] is bool(amount)
            assert (row["signal"] is None) == (not amount)
            calibrated = amount and run not in ("old", "unmarked")
            assert (row["amount"], row["unit"]) == (
                (pytest.approx(amount, rel=0.04), "ng") if calibrated else (None, None)
            )
    assert got["dirty", "alpha"]["interfered_mz"] == [178]
    assert got["dirty", "alpha"]["flags"] == ["recovery"]
    assert got["unmarked", "alpha"]["flags"] == ["no_internal_standard"]
    assert got["sim", "alpha"]["flags"] == ["ion_not_acquired"]
    assert got["old", "alpha"]["flags"] == ["no_curve"]
    assert got["old", "alpha"]["response"] > 0
    assert "not detected in unmarked" in answer.err
    assert "No standards share a sequence with old" in answer.err

    assert sorted(map(str, hisdb_cli.rows("sql", "from quantify"))) == sorted(map(str, got.values()))
    recoveries = dict(db.sql("select run, recovery_percent from qc_recoveries where not passed").fetchall())
    assert recoveries == {"dirty": pytest.approx(40, abs=1), "unmarked": None}
    rt_s, counts = np.array(
        db.sql("select rt_s, intensity from reconstructed_chromatogram('dirty') where target = 'alpha'").fetchall()
    ).T
    assert np.trapezoid(counts, rt_s) == pytest.approx(got["dirty", "alpha"]["signal"], rel=1e-3)
    tops = "select mz, max(scaled), any_value(interfered) from target_traces('dirty') where name = 'alpha' group by mz"
    weak, second, main = sorted(db.sql(tops).fetchall())
    assert weak[1:] == (pytest.approx(second[1], rel=0.2), False)
    assert main[1] > 5 * weak[1]
    assert main[2]


def test_standards_are_measured_but_not_printed(hisdb_cli, targets):
    text = hisdb_cli.ok("quantify", "dirty", "--targets", targets, "--detected")
    rows, curves = text.split("\n\n")
    assert [line.split()[:2] for line in rows.splitlines()[2:]] == [["dirty", "marker"], ["dirty", "alpha"]]
    assert [line.split()[:2] for line in curves.splitlines()[2:]] == [[t, "response-factor"] for t in ("alpha", "beta")]


def test_other_standards_when_asked(db, targets):
    [_, alpha, _] = db.quantify("old", targets=targets, standards=["low", "middle", "high"]).to_pylist()
    assert (alpha["amount"], alpha["flags"]) == (pytest.approx(25, rel=0.04), ["old_standards"])
    with pytest.raises(InputError, match="no amount for the standard dirty"):
        db.quantify("old", targets=targets, standards="dirty")


def test_results_keep_their_settings_and_follow_the_sheet(db, targets, tmp_path):
    first = db.quantify("check", targets=targets)["amount"][1].as_py()
    db.quantify("check", targets=targets, algorithm="published", settings={"tests": "and"}, weighting="1/x^2")
    [(reason, settings)] = db.sql(
        "select reason, settings from quantify where (run, target) = ('check', 'alpha')"
    ).fetchall()
    assert reason.startswith("F1 and F2 passed")
    assert json.loads(settings).items() >= {"algorithm": "published", "alpha": 0.7, "min_scans": 4}.items()
    assert db.sql("select batch, weighting from quantify_batches order by 1").fetchall() == [(1, "auto"), (2, "1/x2")]

    db.runs.update(samples=write(tmp_path / "fix.csv", "run,dilution\ncheck,5\n"))
    earlier = "select amount from quantify_batch(1) where (run, target) = ('check', 'alpha')"
    assert db.sql(earlier).fetchall() == [(pytest.approx(5 * first),)]
    db.runs.remove("high")
    assert db.sql("select distinct levels from target_curves").fetchall() == [(2,)]


def test_a_group_holds_the_sum_of_its_members(db, tmp_path):
    text = (
        "name,rt_start_min,rt_end_min,ions,group\nalpha,1.9,2.1,178:100 152:30,both\nbeta,2.4,2.6,235:100 237:65,both"
    )
    [row] = db.quantify("check", targets=write(tmp_path / "group.csv", text)).to_pylist()
    assert (row["target"], row["known_amount"], row["amount"]) == ("both", 150, pytest.approx(150, rel=0.05))


def test_windows_in_ri_or_outside_the_run(hisdb_cli, db, tmp_path):
    text = "name,ri_start,ri_end,rt_start_min,rt_end_min,ions\na,1190,1210,,,178:1 152:0.3\nb,,,114,126,178:1 152:0.3"
    listed = write(tmp_path / "ri.csv", text)
    answer = hisdb_cli("quantify", "old", "--targets", listed)
    assert "hisdb calibrate" in answer.err
    assert "outside the run, 1.00-3.00 min" in answer.err
    calibrate(db, tmp_path)
    assert db.quantify("old", targets=listed)["status"].to_pylist() == ["DETECTED", "NOT_ACQUIRED"]


def test_the_search_from_sql(db):
    published = """select detected, signal from find_target('low', '235:100 237:65', 144, 156, options := $options)"""
    assert db.sql(published, options='{"algorithm": "published"}').fetchall() == [
        (True, pytest.approx(2e5 / 2.1, rel=0.04))
    ]
    everywhere = (
        "select r.run from stored.runs r, find_target(r.run, '235:100 237:65', 144, 156) f where not f.detected"
    )
    assert sorted(db.sql(everywhere).fetchall()) == [("blank",), ("dirty",), ("old",)]


@pytest.mark.parametrize(
    ("options", "words"),
    [(["--curve", "cubic"], "is one of auto"), (["--set", "min_snr"], "KEY=VALUE"), (["--set", "min_sn=5"], "min_snr")],
)
def test_bad_options_store_nothing(hisdb_cli, db, targets, options, words):
    assert words in hisdb_cli.error("quantify", "low", "--targets", targets, *options)
    assert db.sql("from quantify_batches").fetchall() == []


def test_a_list_from_a_library(hisdb_cli, db, tmp_path):
    calibrate(db, tmp_path)
    made = tmp_path / "made.xlsx"
    answer = hisdb_cli("targets", "FIRST", "50-29-3", "--library", "known", "--internal-standard", "marker", "-o", made)
    assert "No usable RI or time is known for Beta" in answer.err
    got = {row["target"]: row["amount"] for row in db.quantify("check", targets=made).to_pylist()}
    assert got == {"Alpha": pytest.approx(50, rel=0.04), "Beta": pytest.approx(100, rel=0.04), "Marker": None}
    [alpha] = db.targets("alpha", library="known", ions=2, window_ri=10).to_pylist()
    assert (alpha["ions"], alpha["ri_start"], alpha["ri_end"]) == ("178:100 152:36", 1195, 1205)  # not 57, 73 or 390


def test_a_librarys_compound_takes_the_literatures_window_for_the_labs_column(db, tmp_path):
    db.runs.update(method=write(tmp_path / "m.toml", 'name = "default"\ncolumn_class = "DB-5"\nprogram = "ramp"'))
    calibrate(db, tmp_path)
    values = [f"Beta,{ri + k},{column},ramp" for ri, column in ((1295, "DB-5"), (1800, "DB-Wax")) for k in range(11)]
    db.ri.import_(write(tmp_path / "ri.csv", "\n".join(["compound,ri,column_class,program", *values])))
    [beta] = db.targets("beta", library="known").to_pylist()
    assert 1270 < beta["ri_start"] < 1295 and 1305 < beta["ri_end"] < 1330


def test_a_run_gives_a_librarys_compounds_their_times_and_abundances(db):
    [alpha] = db.targets("alpha", library="known", run="high", ions=2).to_pylist()
    assert (alpha["rt_start_min"], alpha["rt_end_min"]) == pytest.approx((1.9, 2.1), abs=0.02)
    assert float(alpha["ions"].removeprefix("178:100 152:")) == pytest.approx(30, abs=1)


def test_a_list_from_a_history(hisdb_cli, db, tmp_path):
    db.history.add("standards", ["low", "middle", "high"])
    hisdb_cli.ok("targets", "--history", "standards", "-o", tmp_path / "made.csv")
    assert db.quantify("old", targets=tmp_path / "made.csv")["detected"].to_pylist() == [True, True, False]
    assert db.targets(2, history="standards")["name"].to_pylist() == ["entry 2"]


def test_a_list_that_cannot_be_made(db):
    with pytest.raises(NotFoundError, match="Did you mean 'Alpha'"):
        db.targets("alpah", library="known")
    with pytest.raises(InputError, match="Lone has fewer"):
        db.targets("lone", library="known")
    with pytest.raises(InputError, match="either --library or --history"):
        db.targets("alpha")
    with pytest.raises(InputError, match="could be any of"):
        db.targets("beta", library="known", internal_standard="*a")


def test_an_ion_that_a_neighbour_gives_is_avoided():
    spectrum = {200: 1, 180: 0.6, 160: 0.5}
    assert list(selective_ions(spectrum, [], 2)) == [200, 180]
    assert selective_ions(spectrum, [{200: 5}], 2) == {180: 100, 160: pytest.approx(100 * 5 / 6)}


def test_an_ion_that_may_be_doubly_charged_is_not_chosen():
    diphenylamine = {169: 1.0, 168: 0.65, 167: 0.35, 84: 0.17, 77: 0.1}
    assert list(selective_ions(diphenylamine, [], 4)) == [169, 168, 167, 77]


def test_forgetting_a_batch_brings_back_the_one_before(db, hisdb_cli, targets):
    db.quantify("check", targets=targets)
    before = db.sql("from quantify order by target").fetchall()
    db.quantify(["check", "dirty"], targets=targets, algorithm="published")
    assert "takes no runs" in hisdb_cli.error("quantify", "check", "--forget", 2)
    assert hisdb_cli.rows("quantify", "--forget", 2)[0]["batch"] == 2
    assert db.sql("from quantify order by target").fetchall() == before and len(db.check()) == 0
    assert "There is no batch 2" in hisdb_cli.error("quantify", "--forget", 2)
    assert "--targets FILE" in hisdb_cli.error("quantify", "check")


def test_labelled_forms_and_stereoisomers_are_targets_of_their_own(db, tmp_path):
    records = [
        ("geraniol", "GLZPCOQZEFWAFX-JXMROGBWSA-N"),
        ("nerol", "GLZPCOQZEFWAFX-YFHOEESVSA-N"),
        ("lemonol", "GLZPCOQZEFWAFX-JXMROGBWSA-N"),
        ("Nerol", "GLZPCOQZEFWAFX-UHFFFAOYSA-N"),
        ("pyrene", "BBEAQIROQSPTKN-UHFFFAOYSA-N"),
        ("pyrene-d10", "BBEAQIROQSPTKN-UHFFFAOYSA-N"),
    ]
    text = "".join(f"Name: {name}\nInChIKey: {key}\nNum Peaks: 2\n93 40; 123 100\n\n" for name, key in records)
    db.library.import_([write(tmp_path / "alike.msp", text)], "alike")
    assert db.targets(library="alike")["name"].to_pylist() == ["geraniol", "nerol", "pyrene", "pyrene-d10"]


def test_integrating_by_hand_and_declaring_absent(hisdb_cli, db, targets):
    before = db.quantify("check", targets=targets)
    alpha = ["check", "--target", "alpha", "--by", "kim"]
    assert "has no curve" in hisdb_cli.error("amounts", "exclude", "low", "--target", "marker", "--why", "low")
    assert "nothing stands above" in hisdb_cli.error("amounts", "integrate", *alpha, "--from", 2.0, "--to", 2.3)
    assert "outside the run" in hisdb_cli.error("amounts", "integrate", *alpha, "--from", 115, "--to", 125)
    hisdb_cli.ok("amounts", "integrate", *alpha, "--from", 1.9, "--to", 2, "--baseline", "drop", "--why", "front half")
    assert "contradicts decision 1" in hisdb_cli.error("amounts", "absent", *alpha)
    db.amounts.absent("check", "beta", why="isomer", by="kim")
    _, half, gone = db.quantify("check", targets=targets).to_pylist()  # the decisions pass to a new batch
    assert (half["amount"], half["computed_amount"]) == (pytest.approx(25, rel=0.1), before["amount"][1].as_py())
    assert (half["flags"], half["decision"]) == (["by_hand"], 1)
    assert (gone["status"], gone["amount"], gone["computed_status"]) == ("ABSENT", None, "DETECTED")
    assert gone["reason"] == "kim declared beta absent: isomer"
    db.forget_batch(2)
    db.amounts.integrate("check", "alpha", from_min=1.9, to_min=2.1)  # new limits replace the old, until undone
    assert db.amounts.list("check")["amount"][1].as_py() == pytest.approx(50, rel=0.1)
    db.decisions.undo(3)
    assert db.amounts.list("check")["decision"].to_pylist() == [None, 1, 2]
    db.decisions.undo([1, 2])
    assert db.amounts.list("check").equals(before) and not db._session.store.files("hand_signals")


def test_two_jobs_give_what_one_does_and_a_damaged_run_costs_only_itself(db, targets):
    alone = db.quantify(["check", "dirty"], targets=targets, jobs=1)
    store = db._session.store
    store.path(store.files("scans", "unmarked")[0]).write_bytes(b"damaged")
    with pytest.raises(BatchError) as failure:
        db.quantify(["check", "unmarked", "dirty"], targets=targets, jobs=2)
    assert failure.value.result.drop_columns("batch").equals(alone.drop_columns("batch"))
