import contextlib
import random

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from hisdb.errors import InputError, NotFoundError
from hisdb.simulate import Peak, random_spectrum, simulate_scans
from hisdb.simulate.writers import write_andi
from tests.small_runs import INSTRUMENT, rows, write_run

RUN = "run_01"
PINENE = "Name: α-Pinene\nCAS#: 80-56-8\nFormula: C10H16\n"


def table(db, run=RUN):
    return db.peaks.list(run).to_pylist()


def minutes(db, run=RUN):
    return [peak["rt_s"] / 60 for peak in table(db, run)]


def everything(db):
    return [rows(db, f"from {view} order by all") for view in ("components", "profiles", "peak_changes", "runs")]


def import_library(db, folder, component):
    [(mz, intensity)] = rows(
        db, f"select mz, intensity from components where run = '{RUN}' and component = {component}"
    )
    points = "".join(f"{mass} {counts}\n" for mass, counts in zip(mz, intensity, strict=True))
    (folder / "own.msp").write_text(f"{PINENE}Num Peaks: {len(mz)}\n{points}", encoding="utf-8")
    db.library.import_(folder / "own.msp", name="own")


def ingest(db, folder, peaks, **method):
    """A run `made`, deconvolved with these settings."""
    write_andi(folder / "made.cdf", simulate_scans(peaks, INSTRUMENT, 1))
    settings = "".join(f"{key} = {value}\n" for key, value in method.items())
    (folder / "m.toml").write_text(f'name = "m"\n[deconvolution]\n{settings}')
    db.ingest(folder / "made.cdf", method=folder / "m.toml", jobs=1)


def compound(rt_s, area, seed):
    return Peak(rt_s, area, *random_spectrum(seed, mz_range=INSTRUMENT.mz_range))


def test_decisions_show_everywhere_outlast_reprocessing_and_are_undone_exactly(lab, hisdb_cli):
    start, before, at = everything(lab), table(lab), minutes(lab)
    hisdb_cli.ok("peaks", "name", RUN, "=our <b>unknown", "--at", at[0], "--cas", "64175", "--why", "standard")
    hisdb_cli.ok("peaks", "drop", RUN, "--at", at[1])
    hisdb_cli.ok("peaks", "merge", RUN, "--at", at[2], "--at", at[3])
    hisdb_cli.ok("peaks", "integrate", RUN, "--at", at[4], "--from", at[4], "--to", at[4] + 0.12)
    after = table(lab)
    assert [peak["changed"] for peak in after] == ["named", "merged", "integrated", None]
    assert (after[0]["name"], after[0]["cas"]) == ("=our <b>unknown", "64-17-5")
    assert after[1]["area"] == pytest.approx(before[2]["area"] + before[3]["area"])
    assert after[2]["area"] / after[2]["computed_area"] == pytest.approx(0.5, abs=0.02)
    assert sum(peak["area_percent"] for peak in after) == pytest.approx(100)
    assert sum(peak["rel_conc"] for peak in after) == pytest.approx(100)
    assert rows(lab, f"select component_count from runs where run = '{RUN}'") == [(4,)]
    assert (before[1]["area"], None) in rows(lab, "select computed_area, area from peak_changes where gone")

    lab.runs.reprocess(RUN, jobs=1)
    assert table(lab) == after
    lab.check()
    lab.decisions.undo([1, 2, 3, 4])
    assert everything(lab) == start


@pytest.mark.slow
def test_random_decisions_and_undos_always_return_to_the_start(lab):
    start, chance, in_force, done = everything(lab), random.Random(17), [], set()
    for _ in range(2):
        for step in range(14):
            peaks = rows(lab, f"select rt_s / 60, component, mz[1] from components where run = '{RUN}' order by all")
            (at, number, ion), (_, other, _) = chance.choices(peaks, k=2)
            action, arguments = chance.choice(
                [
                    ("name", {"name": f"name {step}", "component": number}),
                    ("reject", {"name": f"name {step + 1}", "component": number}),
                    ("drop", {"component": number}),
                    ("merge", {"component": [number, other]}),
                    ("split", {"component": number, "cut": at + chance.uniform(-0.02, 0.02)}),
                    ("split", {"component": number, "ions": [ion]}),
                    ("integrate", {"component": number, "start": at - 0.03, "end": at + chance.uniform(0, 0.1)}),
                    ("integrate", {"start": at, "end": at + 0.2}),
                ]
            )
            with contextlib.suppress(InputError):
                in_force += getattr(lab.peaks, action)(RUN, **arguments)["decision"].to_pylist()
                done.add(action)
            if in_force and chance.random() < 0.25:
                lab.decisions.undo(in_force.pop(chance.randrange(len(in_force))))
        chance.shuffle(in_force)
        while in_force:
            lab.decisions.undo(in_force.pop())
        assert everything(lab) == start
    assert len(done) == 6


def test_a_rejected_name_never_returns_and_a_librarys_compound_brings_its_identifiers(lab, tmp_path):
    import_library(lab, tmp_path, component=2)
    lab.identify(RUN, library="own")
    proposed = table(lab)[1]
    assert (proposed["name"], proposed["cas"], proposed["formula"]) == ("α-Pinene", "80-56-8", "C10H16")
    assert proposed["score"] > 0.99
    lab.peaks.reject(RUN, component=2)
    lab.runs.reprocess(RUN, jobs=1)
    lab.identify(RUN, library="own")
    assert [table(lab)[1][key] for key in ("name", "cas", "score", "changed")] == [None, None, None, "name rejected"]
    with pytest.raises(InputError, match="contradicts decision 1"):
        lab.peaks.name(RUN, "alpha-pinene", component=2)

    lab.peaks.name(RUN, "80-56-8", component=3, library="own")
    assert [table(lab)[2][key] for key in ("name", "formula", "score")] == ["α-Pinene", "C10H16", None]
    with pytest.raises(InputError, match="contradicts decision 2"):
        lab.peaks.reject(RUN, component=3)
    with pytest.raises(NotFoundError, match="Did you mean 'α-Pinene'"):
        lab.peaks.name(RUN, "a-Pinen", component=3, library="own")


def test_bad_input_is_explained_and_changes_nothing(lab, hisdb_cli):
    at = minutes(lab)
    lab.peaks.drop(RUN, at=at[0])
    lab.peaks.merge(RUN, at=at[1:3])
    lab.peaks.split(RUN, component=4, ions=[table(lab)[1]["base_mz"]])
    start, between = everything(lab), (at[4] + at[5]) / 2
    for arguments, message in [
        (["name", "x", "--at", between], f"{at[5]:.3f} min (m/z"),
        (["name", "x", "--at", at[3]], "has 2 peaks"),
        (["name", "x", "--at", at[0]], "contradicts decision 1"),
        (["drop", "--component", 1], "contradicts decision 1"),
        (["drop", "--at", at[4], "--at", between], "has no peak"),
        (["merge", "--at", at[1], "--at", at[2]], "Decision 2 has already merged"),
        (["merge", "--component", 4, "--component", 7], "contradicts decision 3"),
        (["merge", "--at", at[4]], "two or more"),
        (["name", " ", "--at", at[4]], "empty"),
        (["name", "x", "--at", "nan"], "time in minutes"),
        (["name", "x", "--at", at[4], "--cas", "64-17-6"], "check digit"),
        (["name", "x"], "Say which peak"),
        (["reject", "--at", at[4]], "no name to reject"),
        (["split", "--at", at[4], "--ions", "999"], "no m/z 999"),
        (["split", "--at", at[4], "--ions", "57.3"], "nominal masses"),
        (["split", "--at", at[4], "--cut", 0.5], "the cut misses it"),
        (["integrate", "--from", 2, "--to", 1.5], "must be earlier"),
        (["integrate", "--from", 100, "--to", 110], "was recorded from 1.000"),
        (["integrate", "--from", at[5] - 0.1, "--to", at[5] + 0.1], "add --at"),
    ]:
        assert message in hisdb_cli.error("peaks", arguments[0], RUN, *arguments[1:])
    assert everything(lab) == start
    assert len(lab.decisions.list()) == 3


def test_a_merged_pair_is_split_back_into_its_compounds(db, tmp_path):
    first, second = compound(100, 4e6, 1), compound(102.5, 2e6, 2)
    ingest(db, tmp_path, [first, second])
    resolved = rows(db, "select area, mz, intensity from components order by rt_s")
    db.peaks.merge("made", start=1.6, end=1.8)
    own_ions = second.mz[~np.isin(second.mz, first.mz) & (second.intensity > 0.1 * second.intensity.max())]
    for way, least in [({"ions": own_ions.tolist()}, 0.98), ({"cut": 101.7 / 60}, 0.8)]:
        [made] = db.peaks.split("made", component=1, **way)["decision"].to_pylist()
        parts = rows(db, "select area, mz, intensity from components order by rt_s")
        assert sum(part[0] for part in parts) == pytest.approx(sum(part[0] for part in resolved))
        for part, truth, true_area in zip(parts, resolved, (4e6, 2e6), strict=True):
            ours, theirs = (np.bincount(mz, intensity, 201) for _, mz, intensity in (part, truth))
            assert ours @ theirs / np.linalg.norm(ours) / np.linalg.norm(theirs) > least
            assert part[0] == pytest.approx(true_area, rel=0.1)
        db.decisions.undo(made)


def test_a_missed_peak_is_added_and_a_decision_on_a_peak_that_is_gone_says_so(db, tmp_path, caplog):
    large, small = compound(100, 2e7, 1), compound(130, 2e5, 2)
    ingest(db, tmp_path, [large, small])
    db.peaks.drop("made", at=130 / 60)
    snr = table(db, "made")[0]["snr"]
    ingest(db, tmp_path, [large, small], min_snr=snr / 2)
    assert rows(db, "select lapsed from decisions") == [("the run no longer has that peak at 2.167 min",)]
    assert "Decision 1" in caplog.text

    db.peaks.integrate("made", start=125 / 60, end=135 / 60)
    added = table(db, "made")[1]
    assert (added["changed"], added["base_mz"]) == ("added", small.mz[small.intensity.argmax()])
    assert (added["rt_s"], added["fwhm_s"]) == pytest.approx((130, 3), abs=0.3)
    assert added["area"] == pytest.approx(2e5, rel=0.1)
    db.peaks.name("made", "found by eye", at=130 / 60)
    db.decisions.undo(2)
    assert "made by decision 2" in rows(db, "select lapsed from decisions where decision = 3")[0][0]

    ingest(db, tmp_path, [large, small])
    assert rows(db, "select lapsed from decisions where decision = 1") == [(None,)]
    assert len(table(db, "made")) == 1


def test_integrating_leaves_a_neighbours_signal_alone(db, tmp_path):
    small = compound(103, 1e6, 1)
    ingest(db, tmp_path, [compound(100, 1e7, 2), small])
    db.peaks.integrate("made", at=103 / 60, start=95 / 60, end=110 / 60)
    assert table(db, "made")[1]["area"] == pytest.approx(1e6, rel=0.07)


def test_a_run_that_is_ingested_again_gets_its_decisions_back(lab, tmp_path):
    lab.peaks.drop(RUN, component=1)
    decided = table(lab)
    lab.runs.remove(RUN)
    lab.ingest(write_run(tmp_path / f"{RUN}.cdf", seed=1), jobs=1)
    assert table(lab) == decided


def test_the_workbook_can_be_handed_on(lab, hisdb_cli, tmp_path):
    lab.peaks.name(RUN, "=cmd()", component=1, why="+1", by="Ann")
    lab.peaks.drop(RUN, component=2)
    lab.review(RUN, sign_off=True)
    hisdb_cli.ok("peaks", "list", "run_*", "--output", tmp_path / "peaks.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "peaks.xlsx")
    assert book.sheet_names == ["peaks", "runs", "changes", "decisions", "sign-offs", "columns"]
    header, first, *rest = book.get_sheet_by_name("peaks").to_python()
    first = dict(zip(header, first, strict=True))
    assert (first["name"], first["changed"], first["rt_min"]) == ("=cmd()", "named", round(minutes(lab)[0], 3))
    assert len(rest) == 10
    assert {"Ann", "+1"} <= set(map(str, book.get_sheet_by_name("decisions").to_python()[1]))


def test_a_glob_decides_in_every_run_or_in_none(lab):
    at = minutes(lab)
    lab.peaks.drop("run_02", at=at[0])
    with pytest.raises(InputError, match="decision 1 on run_02"):
        lab.peaks.name("run_*", "solvent", at=at[0])
    with pytest.raises(InputError, match="number in one run"):
        lab.peaks.drop("run_*", component=3)
    assert lab.peaks.drop("run_*", start=0, end=at[0] + 0.01)["run"].to_pylist() == ["run_01"]
    assert lab.peaks.name("run_*", "sugar", at=at[1])["decision"].to_pylist() == [3, 4]


def test_a_solvent_front_stays_out_of_the_summed_area(lab):
    session, areas = lab._session, [peak["area"] for peak in table(lab)]
    with session.write("test"):
        for stored, change in [
            ("components", "component = 1 as solvent"),
            ("deconvolutions", f"{sum(areas[1:])} as total_area"),
        ]:
            changed = session.table(f"select * replace ({change}) from stored.{stored}")
            session.delete(stored, "true")
            session.append(stored, changed)
    lab.peaks.split(RUN, component=1, cut=minutes(lab)[0] + 0.02)
    lab.peaks.drop(RUN, component=2)
    front, *others = table(lab)
    assert (front["solvent"], front["area_percent"]) == (True, None)
    assert sum(peak["area_percent"] for peak in others) == pytest.approx(100)
