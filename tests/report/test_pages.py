"""What each report says and draws, against the simulated truth."""

import hashlib
import html
from dataclasses import replace

import numpy as np
import pytest

import hisdb
from hisdb.report.figures import parts
from hisdb.report.figures.chromatograms import MAX_TIC_POINTS, chromatogram
from hisdb.report.pages.flags import new_share
from hisdb.report.words import fold, number
from hisdb.simulate import Instrument, random_mixture, replicate, simulate_scans
from hisdb.simulate.writers import write_andi

KINDS = ["run", "alone", "runs", "history", "difference", "sequence", "compound"]


def row_of(report, **wanted):
    return next(k for k, row in enumerate(report.rows.to_pylist()) if wanted.items() <= row.items())


def named(figure, name):
    return [trace for trace in figure.data if trace.name == name]


@pytest.mark.parametrize("kind", ["run", "difference"])
def test_it_opens_on_the_planted_changes(lab, kind):
    report = lab.reports[kind]
    assert "1 new, 1 missing, 1 high and 1 low. New compounds are" in report.headline
    first = {row["status"]: row["rt_s"] for row in report.rows.to_pylist()[:4]}
    assert first == pytest.approx({status: peak.rt_s for status, peak in lab.planted.items()}, abs=3)


def test_the_traces_are_the_raw_scans_and_the_curve_is_the_component(lab):
    report = lab.reports["run"]
    figure = report.figures(row_of(report, status="NEW"))["ion_traces"]
    resolved, raw = figure.data[:2]
    with hisdb.open(lab.path) as db:
        truth = db.sql("select rt_s / 60, intensity from ion_chromatogram('case_1', $mz)", mz=int(raw.name)).fetchall()
    assert raw.y == pytest.approx(np.interp(raw.x, *np.array(truth).T), rel=0.02, abs=0.005 * max(raw.y))
    assert max(resolved.y) == pytest.approx(max(raw.y), rel=0.1)


def test_the_resolved_peak_follows_each_ion_of_a_skewed_scan(db, tmp_path):
    instrument = Instrument(start_s=60, end_s=320, mz_range=(40, 200), skew=-0.9)
    scans = simulate_scans(random_mixture(12, instrument, seed=3, area_range=(5e6, 1e7), min_gap_fwhm=6), instrument)
    db.ingest(write_andi(tmp_path / "skewed.cdf", scans), jobs=1)
    traces = db.report("skewed").figures()["ion_traces"].data
    centres_s = [60 * np.average(trace.x, weights=np.square(trace.y)) for trace in traces]
    assert np.ptp(centres_s[1::2]) > 0.1 and centres_s[::2] == pytest.approx(centres_s[1::2], abs=0.03)


def test_the_members_are_aligned_and_show_what_the_run_lacks(lab):
    report = lab.reports["run"]
    figures = report.figures(row_of(report, status="MISSING"))
    members, [own] = named(figures["overlay"], "controls"), named(figures["overlay"], "case_1")
    apexes_s = [60 * np.average(trace.x, weights=trace.y) for trace in members]
    assert len(members) == 5 and np.ptp(apexes_s) < 0.3  # as recorded they span 2 s
    assert np.mean(apexes_s) == pytest.approx(lab.planted["MISSING"].rt_s, abs=0.3)  # case_1 has no shift
    assert max(own.y) < 0.02 * min(max(trace.y) for trace in members)
    assert [y for y in named(figures["amounts"], "absent")[0].y if y is not None] == [0]


def test_a_spectrum_is_mirrored_against_the_history_or_else_the_library(lab):
    report = lab.reports["run"]
    for status, other in (("HIGH", "controls"), ("NEW", "newcomer")):
        figure = report.figures(row_of(report, status=status))["spectrum"]
        [up], [down] = named(figure, "case_1"), named(figure, other)
        assert (up.x[0], up.y[0], down.x[0], down.y[0]) == (lab.planted[status].base_mz, 100, up.x[0], -100)


def test_bars_stand_at_their_ri_with_their_amount(lab):
    report = lab.reports["run"]
    [bar] = named(report.figures()["chromatogram_ri"], "HIGH")
    amount = report.rows["rel_conc"][row_of(report, status="HIGH")].as_py()
    assert bar.x[0] == pytest.approx(1000 + (lab.planted["HIGH"].rt_s - 60) / 0.6, abs=1)
    assert bar.y[0] ** 2 == pytest.approx(amount, rel=0.01)


def test_several_runs_list_their_flags_and_tell_each_finding_once(lab):
    assert lab.reports["runs"].headline.startswith("8 flags in 2 of 2 runs")
    assert lab.files["runs"].read_text(encoding="utf-8").count("· 2 runs</bdi>") == 4


def test_a_history_shows_its_drift_and_only_a_stranger_is_odd(lab, db):
    report = lab.reports["history"]
    assert report.headline.startswith("11 entries in 5 runs; 11 in every run") and "odd" not in report.headline
    figures = report.figures()
    assert np.shape(figures["heat_map"].data[0].z) == (5, 11)
    assert figures["drift_by_run"].data[0].y == pytest.approx([0, 1, -1, 0, 1], abs=0.15)
    db.ingest([*sorted((lab.folder / "study").glob("control*")), lab.folder / "study/case_1.cdf"], jobs=1)
    db.history.add("mixed", "*")
    assert [trace.hovertext for trace in named(db.report(history="mixed").figures()["odd_runs"], "ODD")] == [
        ("case_1",)
    ]


def test_a_sequence_opens_on_the_failed_check_and_the_sample_out_of_range(lab):
    report = lab.reports["sequence"]
    first, second = report.rows.to_pylist()[:2]
    assert (first["status"], first["run"], first["target"]) == ("FAILED", "bad_check", lab.hostile)
    assert (second["status"], second["run"]) == ("FLAGGED", "strong") and "above_range" in second["remarks"]
    assert report.headline.startswith("1 of 18 quality checks failed.")
    line, standards, errors = report.figures()["curve"].data[:3]
    assert standards.x == errors.x == (10, 20, 50, 100)
    assert standards.y == pytest.approx(np.interp(standards.x, line.x, line.y), rel=0.1)


def test_a_compound_opens_on_its_outlier_outside_the_window(lab):
    report = lab.reports["compound"]
    assert report.rows.to_pylist()[0].items() >= {"status": "OUTLIER", "ri": 1190}.items()
    band, centre = report.figures()["indices"].layout.shapes
    assert band.x0 < 1020 < centre.x0 == 1025.5 < 1031 < band.x1 < 1190


@pytest.mark.parametrize("kind", KINDS)
def test_names_stay_text_and_the_page_ends_with_its_sources(lab, kind):
    page = lab.files[kind].read_text(encoding="utf-8")
    body = page.partition('<script id="payload"')[0]
    assert "<img src=x" not in page and lab.hostile in html.unescape(body)
    assert all(
        "<img" not in figure.to_json().replace("\\u003c", "<") for figure in lab.reports[kind].figures().values()
    )
    source = {"alone": "named/x.cdf", "sequence": "march/std_10.cdf", "compound": "ri.csv"}.get(
        kind, "study/control_1.cdf"
    )
    footer = body.partition("<footer")[2]
    assert hashlib.sha256((lab.folder / source).read_bytes()).hexdigest() in footer
    assert f"hisdb {hisdb.__version__}" in footer and "hisdb report " in footer


def test_the_command_writes_a_safely_named_file_here_and_prints_its_path(lab, hisdb_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    out = hisdb_cli.ok("report", "--compound", lab.hostile, "--db", lab.path)
    [written] = tmp_path.iterdir()
    assert out == f"{written}\n" and written.name.startswith("report_script_img_src") and written.suffix == ".html"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Say what to report"),
        (["case_1", "--sequence", "march"], "do not go together"),
        (["--against", "controls"], "do not go together"),
        (["case_9"], "Did you mean"),
        (["--history", "control"], "Did you mean 'controls'"),
        (["--history", "controls", "--against", "controls"], "two different"),
        (["--sequence", "april"], "Choose from 'march'"),
        (["--compound", "limonene"], "No retention index"),
        (["case_1", "-o", "samples.csv"], "ends in .html"),
        (["case_1", "-o", "nowhere/a.html"], "does not exist"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(lab, hisdb_cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    error = hisdb_cli.error("report", *arguments, "--db", lab.path)
    assert message in error and error.count("\n") == 1 and not list(tmp_path.iterdir())


def test_a_run_with_no_peaks_has_a_report_and_its_warning_is_on_the_page(lab, db, tmp_path):
    empty = simulate_scans([], Instrument(start_s=60, end_s=240, background=300))
    db.ingest([write_andi(tmp_path / "empty.cdf", empty), lab.folder / "study/case_1.cdf"], jobs=1)
    db.history.add("one", "case_1")
    assert list(db.report("empty").figures()) == ["chromatogram"]
    page = db.report("empty", history="one").save(tmp_path / "a.html").read_text(encoding="utf-8")
    assert "empty may be a failed injection" in page
    db.history.add("none", "empty")
    assert len(db.report(history="one", against="none").rows) == 11
    with pytest.raises(hisdb.InputError, match="no row 99"):
        db.report(history="one").figures(99)


def test_a_change_that_is_not_proven_is_pointed_out(db, tmp_path):
    mixture, instrument = random_mixture(10, seed=2, area_range=(1e6, 1e7), min_gap_fwhm=3), Instrument()
    runs = {f"m{k}": replicate(mixture, k, area_rsd=0.6) for k in range(4)}
    runs["case"] = [replace(mixture[0], area=8 * mixture[0].area), *mixture[1:]]
    db.ingest([write_andi(tmp_path / f"{k}.cdf", simulate_scans(p, instrument)) for k, p in runs.items()], jobs=1)
    db.history.add("h", "m?")
    report = db.report("case", history="h")
    assert "Look also at 1 rare or unproven compound" in report.headline
    assert report.rows["rt_s"][0].as_py() == pytest.approx(mixture[0].rt_s, abs=1)


def test_300_components_stay_under_10_mb(db, tmp_path):
    instrument = Instrument(start_s=60, end_s=1500, mz_range=(40, 200))
    mixture = random_mixture(310, instrument, seed=1, area_range=(1e6, 1e7), min_gap_fwhm=1.4)
    db.ingest(
        [write_andi(tmp_path / f"{k}.cdf", simulate_scans(replicate(mixture, k), instrument, k)) for k in (1, 2)],
        jobs=1,
    )
    db.history.add("h", "1")
    report = db.report("2", history="h")
    assert len(report.rows) >= 300 and report.save(tmp_path / "a.html").stat().st_size < 7e6  # room for six members


def test_thinning_a_long_chromatogram_keeps_a_one_scan_peak():
    tic = np.ones(100_000)
    tic[54_321] = 400
    drawn = chromatogram(np.arange(100_000.0), tic, [], "Amount", by_ri=True)["data"][0]
    assert len(drawn["x"]) <= MAX_TIC_POINTS and drawn["x"][drawn["y"].index(20)] == 54_321


def test_shortened_names_never_merge_two_runs():
    names = [f"a long name of a sample, number {k} of the same series" for k in (1, 2)] + ["a\nb", "a b"]
    assert len(set(parts.categories(names))) == 4


def test_the_headline_weighs_what_is_new():
    amounts = [("OK", 46), ("NEW", 40), *[("NEW", 1)] * 4, ("NEW", 5), ("NEW", 5)]
    assert new_share(amounts) == " New compounds are 54% of its total area; the largest 3 alone are 50%."
    assert new_share([("OK", 1000), ("NEW", 1)]) == new_share([]) == ""


def test_numbers_read_well():
    assert list(map(number, [0, 0.0012345, 9.996, -12.34, 123456.7, 2.5e9])) == [
        "0",
        "0.00123",
        "10.0",
        "−12.3",
        "123,457",
        "2.50e9",
    ]
    assert list(map(fold, [2.04, 0.1, 9.97, 494031])) == ["×2.0", "÷10", "×10", "×490,000"]
