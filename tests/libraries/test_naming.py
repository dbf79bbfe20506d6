"""`identify` and GETID on simulated runs: a standard, two isomers that elute close together, and two others."""

import json
import shutil

import numpy as np
import pytest
from scipy.stats import f_oneway

import hisdb
from hisdb.report.page import Detail
from hisdb.report.pages.names import HitLists, Names
from hisdb.simulate import Instrument, Peak, random_spectrum, simulate_scans
from hisdb.simulate.writers import write_andi
from hisdb.workflows.libraries import write_msp

pytestmark = pytest.mark.slow

INSTRUMENT = Instrument(start_s=60, end_s=240, mz_range=(40, 200))
STANDARD, PARENT, KNOWN, STRANGER = (random_spectrum(seed, mz_range=(41, 200)) for seed in (1, 2, 3, 4))
TELLING = int(np.argsort(-PARENT.intensity)[5])
ISOMER = PARENT._replace(intensity=PARENT.intensity * np.where(np.arange(len(PARENT.mz)) == TELLING, 1.4, 1))


def rows(db, sql):
    return db.sql(sql).fetchall()


def write_run(path, seed, isomer=PARENT, slower=1.0, standard=STANDARD, instrument=INSTRUMENT):
    places = {80: KNOWN, 120: isomer, 160: standard, 200: STRANGER}
    peaks = [Peak(slower * rt_s, 2e7, *spectrum) for rt_s, spectrum in places.items() if spectrum]
    write_andi(path, simulate_scans(peaks, instrument, seed))
    return path


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("naming")
    runs = [write_run(folder / f"a{k}.cdf", k) for k in range(3)]
    runs += [write_run(folder / f"b{k}.cdf", 10 + k, ISOMER) for k in range(3)]
    runs += [write_run(folder / "slow.cdf", 20, ISOMER, slower=1.04), write_run(folder / "none.cdf", 21, standard=None)]
    spectra = {"known": (KNOWN, 900), "parent": (PARENT, 1100), "isomer": (ISOMER, 1400), "standard": (STANDARD, 1700)}
    write_msp([{"name": name, "ri": ri, **s._asdict()} for name, (s, ri) in spectra.items()], folder / "lib.msp")
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest(runs, jobs=1)
        db.library.import_(folder / "lib.msp", "lib")
    return folder / "lab.hisdb"


@pytest.fixture(autouse=True)
def _copy_of_the_lab(lab, tmp_path):
    shutil.copytree(lab, tmp_path / "lab.hisdb")


def names(db, run):
    return [name for (name,) in rows(db, f"select name from profiles where run = '{run}' order by component")]


def test_only_probable_names_are_given_and_retention_indices_change_which(db, hisdb_cli, tmp_path):
    shown = hisdb_cli.ok("identify", "a0", "--library", "lib")
    assert "? parent" in shown
    assert "Named 2 of 4" in shown
    assert names(db, "a0") == ["known", None, "standard", None]

    (tmp_path / "ladder.csv").write_text(
        "carbons,rt_s\n" + "".join(f"{c},{20 * c - 100}\n" for c in range(8, 17)), "utf-8"
    )
    db.calibrate(table=tmp_path / "ladder.csv")
    found = db.identify("b0", "lib").to_pylist()
    assert [row["status"] for row in found[:2]] == ["named", "named"]
    assert (found[1]["name"], found[1]["overruled"], found[1]["ri_verdict"]) == ("parent", "isomer", "inside")
    assert found[2]["name"] is None  # the standard elutes at 1300, and the library says 1700
    assert (found[2]["status"], found[2]["candidate"]) == ("rejected", "standard")
    assert rows(db, "select name from identify('b0', 'lib')") == [(row["name"],) for row in found]
    assert db.identify("b0", "lib", use_ri=False)["name"].to_pylist() == ["known", None, "standard", None]


def test_names_keep_their_evidence_and_can_be_replaced_or_forgotten(db, hisdb_cli):
    db.identify(["a0", "a1"], "lib")
    [(library, spectrum, score, probability, settings)] = rows(
        db,
        "select library, spectrum, score, probability, settings from component_names order by run, component limit 1",
    )
    [hit] = [
        h
        for h in hisdb_cli.rows("library", "search", "--run", "a0", "--library", "lib", "--top", 1)
        if h["name"] == "known"
    ]
    assert (library, spectrum, score, probability) == ("lib", 1, hit["score"], pytest.approx(hit["probability"]))
    assert json.loads(settings)["threshold"] == 0.5
    db.identify("a0", "lib", threshold=1)
    assert (names(db, "a0"), names(db, "a1")[0]) == ([None] * 4, "known")
    assert "removed: 2" in hisdb_cli.ok("identify", "a*", "--forget")
    assert "from 0 to 1" in hisdb_cli.error("identify", "a0", "--library", "lib", "--threshold", 80)
    assert "either runs" in hisdb_cli.error("identify", "--library", "lib")


def test_names_flow_between_runs_and_histories_and_a_persons_always_holds(db, hisdb_cli):
    db.history.add("h", "a*")
    entries = "select name from history_entries order by rt_s"
    db.identify("a0", "lib")
    assert rows(db, entries) == [("known",), (None,), ("standard",), (None,)]
    db.forget_names("a0")
    [(first,)] = rows(db, "select arg_min(entry, rt_s) from history_entries")
    db.history.name("h", first, "mine")
    assert db.identify(history="h", library="lib")["name"].drop_null().to_pylist() == ["known", "standard"]
    assert "suggests others: 'mine'" in hisdb_cli("identify", "a1", "--library", "lib").err
    assert rows(db, entries) == [("mine",), (None,), ("standard",), (None,)]
    assert names(db, "a1") == names(db, "a2") == ["mine", None, "standard", None]
    assert {"mine", "standard"} <= set(db.compare("b0", history="h")["name"].to_pylist())
    assert db.library.search(history="h", library="lib", top=1)["entry"].to_pylist()[0] == first

    db.history.remove("h", "a*")
    db.history.add("h", "none")  # its entries take the old numbers, but not the old names
    assert rows(db, entries) == [(None,)] * 3


@pytest.mark.parametrize(("formula", "status"), [("C8H10", "isomers"), ("C7H6O", "unsure")])
def test_a_tie_between_isomers_is_shown_with_their_formula(db, hisdb_cli, tmp_path, formula, status):
    spectra = [
        {"name": "one", "formula": "C8H10", **PARENT._asdict()},
        {"name": "other", "formula": formula, **ISOMER._asdict()},
    ]
    write_msp(spectra, tmp_path / "pair.msp")
    db.library.import_(tmp_path / "pair.msp", "pair")
    peak = db.identify("a0", "pair").to_pylist()[1]
    assert (peak["name"], peak["status"], peak["formula"]) == (None, status, "C8H10")
    assert ("? one" in hisdb_cli.ok("identify", "a0", "--library", "pair")) == (status == "isomers")


def test_nothing_to_search_gives_no_rows(db, hisdb_cli, tmp_path):
    noise = simulate_scans([], Instrument(start_s=60, end_s=90, background=2e4), 0)
    db.ingest([write_andi(tmp_path / "flat.cdf", noise)], jobs=1)
    assert rows(db, "from components where run = 'flat'") == []
    assert "Named 0 of 0" in hisdb_cli.ok("identify", "flat", "--library", "lib")
    assert hisdb_cli.rows("library", "search", "--run", "flat", "--library", "lib") == []
    assert len(db.getid("flat", "lib", save=True)) == 0
    assert rows(db, "from library_search(null, [41], [1])") == []
    (tmp_path / "broken.msp").write_text("Name: bad\n41 x\n", "utf-8")
    answer = hisdb_cli("library", "search", tmp_path / "broken.msp", "--library", "lib")
    assert (answer.status, "line 2: record 1 (bad)" in answer.err) == (1, True)


def test_getid_refuses_a_general_library(db, hisdb_cli, tmp_path):
    write_msp([{"name": f"c{k}", "mz": [41 + k], "intensity": [9]} for k in range(301)], tmp_path / "many.msp")
    db.library.import_(tmp_path / "many.msp", "many")
    assert "301 candidates" in hisdb_cli.error("getid", "a0", "--library", "many")


def test_a_compound_names_one_peak_and_a_few_ions_name_none(db, tmp_path):
    four_ions = KNOWN._replace(mz=np.array([60, 61, 75, 90]), intensity=np.array([100.0, 30, 50, 20]))
    write_msp([{"name": "small", **four_ions._asdict()}], tmp_path / "small.msp")
    db.library.import_(tmp_path / "small.msp", "lib")
    db.ingest([write_run(tmp_path / "twice.cdf", 30, KNOWN, standard=four_ions)], jobs=1)
    statuses = db.identify("twice", "lib")["status"].to_pylist()
    assert (sorted(statuses[:2]), statuses[2]) == (["duplicate", "named"], "few ions")


def test_selected_ions_are_compared_over_the_group_of_their_time(db, tmp_path):
    largest = np.sort(KNOWN.mz[np.argsort(-KNOWN.intensity)[:12]]).tolist()
    early, late = (
        simulate_scans(
            [Peak(80, 2e7, *KNOWN)], Instrument(start_s=start, end_s=start + 59.5, sim_ions=ions, background=2e4)
        )
        for start, ions in ((60, tuple(largest[::2])), (120, tuple(largest[1::2])))
    )
    joined = [np.concatenate([getattr(early, part), getattr(late, part)]) for part in ("rt_s", "mz", "intensity")]
    offsets = np.concatenate([early.offsets, late.offsets[1:] + early.offsets[-1]])
    db.ingest([write_andi(tmp_path / "sim.cdf", type(early)(joined[0], offsets, *joined[1:]))], jobs=1)
    best = rows(db, "select name, score from search_run('sim', 'lib') order by score desc limit 1")
    assert best == [("known", pytest.approx(1, abs=0.005))]


def test_getid_tells_isomers_apart_by_replicates_added_from_runs(db, hisdb_cli):
    hisdb_cli.ok("library", "add", "own", "a*", "--at", 2.67, "--as", "standard")
    db.library.add("own", "a*", name="parent", at_min=2, standard="standard")
    added = db.library.add("own", "b*", name="isomer", at_min=2, standard="Standard")
    assert added["rrt"].to_pylist() == pytest.approx([0.75] * 3, abs=0.002)
    assert "already" in hisdb_cli.error("library", "add", "own", "a0", "--component", 2, "--as", "again")
    assert "no component within" in hisdb_cli.error("library", "add", "own", "a0", "--at", 9, "--as", "nothing")

    mz = int(PARENT.mz[TELLING])
    percents = np.array([100 * s["intensity"][s["mz"].index(mz)] / max(s["intensity"]) for s in added.to_pylist()])
    sums = (
        f"select n, sum, sum_of_squares from library_replicates where library = 'own' and name = 'isomer' and mz = {mz}"
    )
    assert rows(db, sums) == [(3, pytest.approx(percents.sum()), pytest.approx((percents**2).sum()))]
    db.library.remove("own", spectra=[added["spectrum"][0].as_py()])
    assert rows(db, sums)[0][:2] == (2, pytest.approx(percents[1:].sum()))

    answer = hisdb_cli(
        "getid", "slow", "none", "--library", "own", "--standard", "standard", "--save", "--format", "json"
    )
    found = json.loads(answer.out)
    assert [row["status"] for row in found] == ["no candidate", "named", "named", "no candidate"]
    assert (found[1]["name"], found[1]["rival"], found[1]["deciding_mz"][0]) == ("isomer", "parent", mz)
    assert "slow: the standard fails its check" in answer.err
    assert "time +4.0%" in answer.err
    assert "none: the standard 'standard' was not found" in answer.err
    assert answer.status == 1
    assert names(db, "slow") == [None, "isomer", "standard", None]
    assert "true" in hisdb_cli.ok("getid", "b0", "--library", "own", "--standard", "standard", "--check")

    assert set(db.getid("slow", "own")["status"].to_pylist()) == {"no candidate"}  # times alone have drifted too far
    everywhere = hisdb_cli.rows("getid", "slow", "--library", "own", "--window", "all")
    assert [row["status"] for row in everywhere] == ["not in library", "named", "named", "not in library"]
    assert db.getid("slow", "own", rrt_range=(1.9, 2.1))["name"].to_pylist() == [None, "isomer", None, None]


def test_a_named_history_serves_as_a_replicate_library(db, hisdb_cli):
    db.history.add("h", "a*")
    assert "has a name" in hisdb_cli.error("getid", "b0", "--history", "h")
    db.identify(history="h", library="lib")
    assert rows(db, "select distinct name, n from history_replicates order by 1") == [("known", 3), ("standard", 3)]
    assert db.getid("slow", history="h", standard="standard")["name"].to_pylist() == ["known", None, "standard", None]


def test_getid_shows_each_round_and_every_weight(db, hisdb_cli):
    for name, runs, at_min in ("parent", "a*", 2), ("isomer", "b*", 2), ("known", "a*", 1.33):
        db.library.add("own", runs, name=name, at_min=at_min)
    everything = {"window_sd": float("inf")}
    steps = db.getid("slow", "own", rounds=2, **everything).to_pylist()
    assert [(row["round"], row["candidate"]) for row in steps if row["eliminated"]] == [(1, "known"), (2, "parent")]
    decided = db.getid("slow", "own", **everything).to_pylist()[1]
    assert [row["relative"] for row in steps[3:]] == [decided["relative"], decided["rival_relative"]]

    mz = int(PARENT.mz[TELLING])
    weights = [row for row in db.getid("slow", "own", weights=2, **everything).to_pylist() if row["round"] == 2]
    percents = [
        [
            100 * s["intensity"][s["mz"].index(mz)] / max(s["intensity"])
            for s in db.library.show("own", name).to_pylist()
        ]
        for name in ("isomer", "parent")
    ]
    assert [(row["weight"], row["mean"]) for row in weights if row["mz"] == mz] == [
        pytest.approx((f_oneway(*percents).statistic - 1, np.mean(own)), rel=1e-4) for own in percents
    ]
    assert "Round 2" in hisdb_cli.ok("getid", "slow", "--library", "own", "--window", "all", "--weights", 2)
    assert "no component 9" in hisdb_cli.error("getid", "slow", "--library", "own", "--rounds", 9)


def test_several_libraries_are_searched_as_one(db, hisdb_cli, tmp_path):
    spectra = [{"name": "stranger", **STRANGER._asdict()}, {"name": "Known", "cas": "50-00-0", **KNOWN._asdict()}]
    write_msp(spectra, tmp_path / "more.msp")
    db.library.import_(tmp_path / "more.msp", "more")
    found = hisdb_cli.rows("identify", "a0", "--library", "lib", "--library", "more")
    assert [(row["name"], row["library"]) for row in found[2:]] == [("standard", "lib"), ("stranger", "more")]
    assert found[0]["probability"] > 0.9  # both hold it, and do not halve its probability
    assert names(db, "a0")[2:] == ["standard", "stranger"]
    hits = db.library.search_spectrum(*KNOWN, top=2, by_compound=False).to_pylist()
    assert [(hit["library"], hit["mz"]) for hit in hits] == [(own, KNOWN.mz.tolist()) for own in ("lib", "more")]
    listed = "search_run('a0', ['lib', 'more'], top := 3, by_compound := true)"
    assert rows(db, f"select count(distinct compound), max(rank) from {listed} where component = 1") == [(3, 3)]
    assert "no library 'nope'" in hisdb_cli.error("identify", "a0", "--library", "lib", "--library", "nope")


def test_a_rejected_name_never_returns_and_a_persons_goes_first(db):
    db.history.add("h", "a*")
    db.identify(history="h", library="lib")
    db.identify("a0", "lib")
    db.peaks.reject("a0", at=80 / 60)
    db.peaks.name("a0", "mine", at=160 / 60)
    assert names(db, "a0") == [None, None, "mine", None]
    assert db.identify("a0", "lib")["candidate"][0].as_py() != "known"
    assert (names(db, "a0"), names(db, "a1")[0]) == ([None, None, "mine", None], "known")


def test_isomers_are_named_once_each_in_the_order_of_their_ris(db, tmp_path):
    """Their spectra are alike and the run has no ladder, so only the order can tell."""
    peaks = [Peak(rt_s, 2e7, *PARENT) for rt_s in (100, 130, 160)] + [Peak(200, 2e7, *KNOWN)]
    db.ingest([write_andi(tmp_path / "three.cdf", simulate_scans(peaks, INSTRUMENT, 0))], jobs=1)
    isomers = [{"name": name, "ri": ri, **PARENT._asdict()} for name, ri in (("c", 890), ("a", 850), ("b", 868))]
    write_msp([*isomers, {"name": "known", **KNOWN._asdict()}], tmp_path / "isomers.msp")
    db.library.import_(tmp_path / "isomers.msp", "isomers")
    found = db.identify("three", "isomers")
    assert found["name"].to_pylist() == ["a", "b", "c", "known"]
    assert found["together"].to_pylist() == [True, True, True, False]
    assert db.identify("three", "isomers", use_ri=False)["name"].to_pylist() == [None, None, None, "known"]
    assert db.identify("a0", "isomers")["name"].to_pylist() == ["known", None, None, None]  # one peak could be any


def test_the_filter_of_imatch2_counts_what_the_published_windows_discard(db, hisdb_cli, tmp_path):
    values = [
        f"{name},{ri + d},DB-5" for name, ri in (("known", 910), ("standard", 1500)) for d in (-6, -3, 0, 3, 6) * 2
    ]
    (tmp_path / "ri.csv").write_text("\n".join(["compound,ri,phase", *values]), "utf-8")
    (tmp_path / "hits.csv").write_text(
        "Name,Retention Index,Similarity\nKnown,900,950\nknown,1200,700\nknown,1300,590\nother,700,800\n", "utf-8"
    )
    assert "hisdb ri import" in hisdb_cli.error("library", "filter", tmp_path / "hits.csv")
    db.ri.import_(tmp_path / "ri.csv")
    counts = db.library.filter(
        tmp_path / "hits.csv", column_class="DB-5", confidence=[0.99, 0.95], counts=True, expected=["known"]
    )
    # The SD is 4.24, so 10 units lie inside 2.58 of them and outside 1.96.
    assert [tuple(row.values())[2:] for row in counts.to_pylist()] == [
        ("preserved", "expected", 1, 1, 0),
        ("preserved", "unexpected", 1, 1, 1),
        ("discarded", "expected", 1, 1, 0),
        ("preserved", "unexpected", 1, 1, 1),
        ("discarded", "expected", 1, 2, 0),
    ]
    (tmp_path / "ladder.csv").write_text("carbons,rt_s\n" + "".join(f"{c},{20 * c - 100}\n" for c in range(8, 17)))
    db.calibrate(table=tmp_path / "ladder.csv")
    found = hisdb_cli.rows("library", "filter", "--run", "a0", "--library", "lib", "--column-class", "DB-5")
    assert [(row["name"], row["verdict"]) for row in found[:3]] == [
        ("known", "preserved"),
        ("parent", "preserved"),
        ("standard", "discarded"),
    ]


def test_the_report_gives_every_peak_its_hits_and_says_why_none_was_accepted(db, tmp_path):
    (tmp_path / "ladder.csv").write_text("carbons,rt_s\n" + "".join(f"{c},{20 * c - 100}\n" for c in range(8, 17)))
    db.calibrate(table=tmp_path / "ladder.csv")
    given = db.identify("b0", "lib")["name"].to_pylist()
    hits = HitLists(db._session, Names(db._session, runs=["b0"]), [("b0", k) for k in (1, 2, 3, 4, None)])
    plain = Detail("title", "text", ())
    known, parent, standard, stranger = (hits.added_to(plain, "b0", k, name) for k, name in enumerate(given, 1))
    assert (known.text, len(known.plots)) == ("text", 1)
    assert [plot.title.split(" · ")[0] for plot in parent.plots] == ["Hit 1: parent", "Hit 2: isomer"]
    assert "RI -300, far outside the library's window" in parent.plots[1].title
    assert "not named: its RI speaks against every hit" in standard.text
    assert "not named" in stranger.text
    assert hits.added_to(plain, "b0", None, None) == plain
