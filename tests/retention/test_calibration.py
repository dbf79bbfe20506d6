from dataclasses import replace
from datetime import datetime
from itertools import count

import numpy as np
import pytest

from hisdb.errors import InputError
from hisdb.simulate import Instrument, Peak, alkane_spectrum, fame_spectrum, random_spectrum, simulate_scans
from hisdb.simulate.writers import write_andi

INSTRUMENT = Instrument(start_s=60, end_s=300, mz_range=(40, 300))
FIRST = {"mz": [77, 206, 236], "intensity": [100, 70, 48]}
SECOND = {"mz": [51, 65, 91, 120], "intensity": [10, 20, 100, 30]}
STANDARD = '[[internal_standards]]\nname = "first"\nri = 1320\nions = "77:100 206:70 236:48"\n'


def ladder(shift_s=0.0, spectrum=alkane_spectrum):
    """RI = 1000 + (time - 80 s - shift) / 0.3."""
    return [Peak(80 + shift_s + 30 * (c - 10), 2e6, *spectrum(c)) for c in range(10, 17)]


def unknown(rt_s, area=1e6):
    return Peak(rt_s, area, *random_spectrum(int(rt_s), mz_range=(40, 300)))


@pytest.fixture
def ingest(db, tmp_path):
    seeds = count()

    def ingest(method=None, *, days=None, instrument=INSTRUMENT, made_on=None, **runs):
        paths = [
            write_andi(
                tmp_path / f"{name}.cdf",
                simulate_scans(peaks, instrument, next(seeds)),
                acquired_at=days and datetime(2025, 1, days[position]),
                instrument=made_on,
            )
            for position, (name, peaks) in enumerate(runs.items())
        ]
        if method:
            (tmp_path / "method.toml").write_text(method)
        db.ingest(paths, method=method and tmp_path / "method.toml", jobs=1)

    return ingest


@pytest.fixture
def table(tmp_path):
    def table(text, name="ladder.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return table


def column(db, sql):
    return [value for (value,) in db.sql(sql).fetchall()]


def served(db):
    return dict(db.sql("select run, ladder from run_calibrations").fetchall())


def test_a_ladder_indexes_earlier_and_later_runs(db, ingest, hisdb_cli):
    ingest(early=[unknown(71), unknown(155, 3e6), unknown(275)], alkanes=ladder())
    assert db.sql("select distinct ri, ri_scale, ri_extrapolated from profiles").fetchall() == [(None, None, None)]
    assert "7 n-alkanes" in hisdb_cli.ok("calibrate", "alkanes")
    ingest(late=[unknown(215)])
    rows = db.sql("select ri, ri_extrapolated, rel_conc from profiles where run <> 'alkanes' order by run, rt_s")
    ri, extrapolated, rel_conc = zip(*rows.fetchall(), strict=True)
    assert ri == pytest.approx([970, 1250, 1650, 1450], abs=0.5)
    assert extrapolated == (True, False, True, False)
    assert rel_conc == pytest.approx([20, 60, 20, 100], abs=1)
    [there_and_back] = db.sql("select ri_at('late', 215), rt_at('late', 1450)").fetchall()
    assert there_and_back == pytest.approx((1450, 215), abs=0.3)

    assert "Run 'early' is no ladder" in hisdb_cli.error("calibrate", "early")
    assert [(row["ladder"], row["runs_served"]) for row in hisdb_cli.rows("calibrate")] == [("alkanes", 3)]


def test_each_run_takes_the_latest_ladder_before_it_else_the_nearest(db, ingest, table, caplog):
    ingest(
        days=[20, 10, 25, 19, 1], second=ladder(6), first=ladder(), c=[unknown(161)], b=[unknown(155)], a=[unknown(90)]
    )
    db.calibrate("second")
    db.calibrate("first")
    assert served(db) == {"a": "first", "first": "first", "b": "first", "second": "second", "c": "second"}
    assert column(db, "select ri from profiles where run in ('b', 'c')") == pytest.approx([1250, 1250], abs=0.5)

    db.calibrate(table=table("carbons,rt_s\n10,60\n14,160"), date="2025-01-15")
    assert served(db)["b"] == "ladder.csv 2025-01-15"
    db.calibrate(remove="ladder.csv 2025-01-15")
    db.runs.remove("second")
    assert set(served(db).values()) == {"first"}
    db.calibrate(remove="first")
    assert "No ladder is left" in caplog.text and set(served(db).values()) == {None}


def test_without_times_the_order_of_ingest_decides(db, ingest, table, caplog):
    db.calibrate(table=table("carbons,rt_s\n10,80\n14,200", "old.csv"))
    ingest(one=[unknown(140)])
    db.calibrate(table=table("carbons,rt_s\n10,90\n14,210", "new.csv"))
    assert "serves no stored run" in caplog.text
    ingest(two=[unknown(150)])
    assert served(db) == {"one": "old.csv", "two": "new.csv"}

    db.calibrate(table=table("carbons,rt_s\n10,50\n14,170", "old.csv"))
    assert column(db, "select ri from profiles order by run") == pytest.approx([1300, 1200], abs=0.5)


def test_scales_are_never_mixed(db, ingest, table):
    ingest(alkanes=ladder(), fames=ladder(spectrum=fame_spectrum))
    db.calibrate("alkanes")
    with pytest.raises(InputError, match="'fames' is on the fame scale, but 'alkanes'"):
        db.calibrate("fames")
    with pytest.raises(InputError, match="has ri_scale = 'fame'"):
        db.runs.update("*", method=table('name = "m"\nri_scale = "fame"', "m.toml"))
    assert db.sql("select method, ladder from ladders").fetchall() == [("default", "alkanes")]
    db.calibrate("fames", replace="alkanes")
    assert column(db, "select distinct ri_scale from profiles") == ["fame"]


def test_isothermal_indices_are_logarithmic(db, ingest, table, caplog):
    def time_s(ri):
        return 50 + 20 * 1.8 ** ((ri - 800) / 100)

    ingest(sample=[unknown(time_s(ri)) for ri in (850, 1130)])
    typed = table("ri,rt_s\n" + "".join(f"{ri},{time_s(ri)}\n" for ri in range(800, 1300, 100)))
    db.calibrate(table=typed)
    assert "--isothermal" in caplog.text
    assert column(db, "select ri from profiles order by 1") == pytest.approx([842.7, 1124.1], abs=0.5)
    db.calibrate(table=typed, isothermal=True)
    assert column(db, "select ri from profiles order by 1") == pytest.approx([850, 1130], abs=0.5)
    db.runs.update("sample", method=table('name = "default"\nprogram = "isothermal"\ndead_time_min = 0.5', "m.toml"))
    assert column(db, "select rt_at('sample', 850)") == pytest.approx([30 + (40 * 56) ** 0.5])
    with pytest.raises(InputError, match="before the dead time"):
        db.runs.update(method=table('name = "default"\ndead_time_min = 2', "m.toml"))


def test_a_ladder_in_the_wrong_unit_changes_nothing(db, ingest, table):
    with pytest.raises(InputError, match="name the column rt_s"):
        db.calibrate(table=table("carbons,rt\n10,93\n14,719"))
    assert not db.path.exists()
    ingest(sample=[unknown(100)])
    with pytest.raises(InputError, match="from 80 to 200, but the runs end at 5.0 min. If these are seconds"):
        db.calibrate(table=table("carbons,rt_min\n10,80\n14,200"))
    with pytest.raises(InputError, match="If these are minutes"):
        db.calibrate(table=table("carbons,rt_s\n10,1.3\n14,3.3"))
    assert served(db) == {"sample": None}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "--table", "a.csv"], "only one of"),
        (["run", "--date", "2025-01-01"], "--date goes with --table"),
        (["run", "--scale", "lee"], "alkane or fame"),
        (["run", "--carbons", "12-10"], "rising order"),
        (["--table", "absent.csv"], "absent.csv"),
        (["--remove", "x"], "no database"),
    ],
)
def test_bad_arguments(hisdb_cli, arguments, cause):
    assert cause in hisdb_cli.error("calibrate", *arguments)


def test_a_run_that_does_not_fit_its_ladder_is_warned_of(db, ingest, caplog):
    ingest(alkanes=ladder(), made_on="GC 1")
    db.calibrate("alkanes")
    ingest(other=[unknown(90)], made_on="GC 2")
    ingest(short=[unknown(90)], made_on="GC 1", instrument=Instrument(end_s=120))
    assert "may not fit other: it was run on GC 1, not on GC 2" in caplog.text
    assert "may not fit short: it ends at 5.0 min, not at 2.0" in caplog.text


def test_amounts_go_against_the_mean_of_the_internal_standards(db, ingest, caplog):
    method = f'name = "m"\n{STANDARD}[[internal_standards]]\nname = "second"\nrt_min = 4\nions = "91:100 120:30"\n'
    first, second = Peak(176, 1e6, **FIRST), Peak(243, 3e6, **SECOND)
    ingest(method, alkanes=ladder(), whole=[unknown(100), first, second], lacking=[unknown(176), second])
    assert column(db, "select count(rel_conc) from profiles") == [0]
    caplog.clear()
    db.calibrate("alkanes")
    assert "'first' was not found in lacking, so rel_conc is null" in caplog.text
    rel_conc = column(db, "select rel_conc from profiles where run <> 'alkanes' order by run, rt_s")
    assert rel_conc[:2] == [None, None] and rel_conc[2:] == pytest.approx([50, 50, 150], rel=0.02)
    quality = "select standards_expected, standards_found, standard_area from runs where run <> 'alkanes' order by run"
    assert db.sql(quality).fetchall() == [(2, 1, None), (2, 2, pytest.approx(2e6, rel=0.02))]


def test_an_isomer_is_not_taken_for_an_absent_internal_standard(db, ingest, caplog):
    def sample(*standard_ri, shift_s):
        alkanes = [Peak(t + shift_s, 1e6, *alkane_spectrum(c)) for c, t in ((11, 110), (15, 230))]
        return alkanes + [Peak(80 + 0.3 * (ri - 1000) + shift_s, 1e6, **FIRST, fwhm_s=1.5) for ri in standard_ri]

    runs = {f"whole_{k}": sample(1322, 1338, shift_s=4 * k) for k in range(3)}
    ingest(
        f'name = "m"\nretention_standards = [1100, 1500]\n{STANDARD}', a=ladder(), b=sample(1338, shift_s=-5), **runs
    )
    db.calibrate("a")
    located = column(db, "select ri from run_standards where kind = 'internal' and run <> 'a' order by run")
    assert located[0] is None and located[1:] == pytest.approx([1322] * 3, abs=1)
    assert "'first' was not found in b," in caplog.text
    assert column(db, "select drift_s from runs order by run") == pytest.approx([0, -5, 0, 4, 8], abs=0.1)


def elution_s(carbons, degrees_per_min):
    """A band moves at 1 / (1 + k) of the gas's speed, with ln k linear in carbons and in 1 / T; 80 C for 4 min.

    A packed column, as in the paper, retains even undecane until the ramp is under way.
    """
    rt_s = np.arange(0, 5000, 0.5)
    kelvin = 353 + degrees_per_min * np.maximum(rt_s / 60 - 4, 0)
    k = np.exp((530 * carbons + 300) / kelvin - 0.78 * carbons - 4.3)
    return float(np.interp(1, np.cumsum(0.5 / (20 * (1 + k))), rt_s))


def test_three_standards_correct_a_changed_programming_rate(db, ingest):
    """Smith et al. (1977), Table I: mean errors of 4.5 and 4.4 at 6 and 8 C/min, on a ladder at 4 C/min."""
    carbons = np.arange(11, 27)
    runs = {
        f"at_{rate}": [Peak(elution_s(c, rate), 3e7, *alkane_spectrum(c), 12) for c in carbons] for rate in (4, 6, 8)
    }
    slow = Instrument(start_s=30, end_s=3300, scan_interval_s=3)
    ingest('name = "m"\nretention_standards = [1200, 1800, 2400]', instrument=slow, **runs)
    db.calibrate("at_4")
    for run in ("at_6", "at_8"):
        rt_s, ri = np.transpose(db.sql(f"select rt_s, ri from profiles where run = '{run}' order by 1").fetchall())
        on_ladder_s = np.array([elution_s(c, 4) for c in carbons])
        standards = np.isin(carbons, (12, 18, 24))
        line = np.polyfit(rt_s[standards], on_ladder_s[standards], 1)
        [fitted] = db.sql(f"select slope, offset_s from run_calibrations where run = '{run}'").fetchall()
        assert fitted == pytest.approx(line, rel=1e-3, abs=0.5)
        assert np.abs(ri - 100 * carbons).mean() < 6  # two of the paper's scans
        assert np.abs(np.interp(rt_s, on_ladder_s, 100 * carbons) - 100 * carbons).mean() > 200


@pytest.mark.parametrize(
    ("path", "scale", "members"),
    [
        ("formats/old_alkanes.D", "alkane", {16: 10.21, 17: 11.33, 20: 14.42, 22: 16.26, 26: 19.53}),
        ("ladder/FKB-FA-060-RI.mzML.gz", "alkane", {10: 1.558, 22: 7.389, 33: 11.538, 34: 11.99}),
        ("ladder/fames.D", "fame", {8: 7.97, 10: 10.70, 16: 17.67, 18: 19.59, 22: 22.96, 28: 27.15}),
    ],
)
def test_real_ladders(db, reference_data, path, scale, members):
    [run] = db.ingest(reference_data / "runs" / path, jobs=1)["run"].to_pylist()
    rows = db.calibrate(run).to_pylist()
    assert {row["ri_scale"] for row in rows} == {scale}
    assert (rows[0]["carbons"], rows[-1]["carbons"]) == (min(members), max(members))
    found = {row["carbons"]: row["rt_s"] / 60 for row in rows if row["carbons"] in members}
    assert found == pytest.approx(members, abs=0.012)


@pytest.mark.parametrize("odd_first", [False, True])
def test_a_compound_under_the_internal_standard_dilutes_nothing(db, ingest, caplog, odd_first):
    method = 'name = "m"\n' + STANDARD.replace("ri = 1320", "rt_min = 3")
    standard = Peak(180, 1e6, [51, 77, 105, 206, 236], [30, 100, 50, 70, 48])
    intruder = Peak(180, 2e6, [77, 91, 150], [10, 100, 80])
    usual = {f"usual_{k}": [unknown(120), standard] for k in range(3)} | {"spilt": [replace(standard, area=3e5)]}
    for runs in [usual, {"odd": [unknown(120), standard, intruder]}][:: -1 if odd_first else 1]:
        ingest(method, **runs)
    assert column(db, "select rel_conc from profiles where rt_s < 130") == pytest.approx([100] * 4, rel=0.02)
    assert [message for message in caplog.messages if "internal standard" in message][:: -1 if odd_first else 1] == [
        "The internal standard 'first' is far from its usual area in spilt (30%). Every rel_conc there rests on it.",
        "The internal standard 'first' elutes with another compound in odd. It was measured on its own ions.",
    ]


def test_a_standard_under_a_far_larger_compound_is_found_and_an_absent_one_is_not(db, ingest):
    standard = Peak(180, 1e6, [51, 77, 105, 206, 236], [30, 100, 50, 70, 48])
    intruder = Peak(180, 2e7, [77, 91, 150], [10, 100, 80])
    runs = {"usual": [standard], "odd": [standard, intruder], "without": [intruder]}
    ingest('name = "m"\n' + STANDARD.replace("ri = 1320", "rt_min = 3"), **runs)
    areas = dict(db.sql("select run, standard_area from runs").fetchall())
    assert areas == {"usual": pytest.approx(1e6, rel=0.03), "odd": pytest.approx(1e6, rel=0.05), "without": None}
