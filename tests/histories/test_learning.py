"""A history learns from its members, on a simulated cohort."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import hisdb
from hisdb.algorithms.matching.history import Entry, as_peaks
from hisdb.algorithms.matching.spectra import SpectrumPairs
from hisdb.algorithms.measuring.doublets import find_doublet
from hisdb.algorithms.measuring.factors import follow_the_load
from hisdb.algorithms.scans import Scans
from hisdb.algorithms.signal.similarity import as_spectrum, weighted_cosine
from hisdb.errors import StoreError
from hisdb.simulate import Instrument, Peak, random_spectrum, simulate_scans
from hisdb.simulate.cohorts import simulate_cohort
from hisdb.simulate.writers import write_andi
from hisdb.workflows.histories import editing, measuring
from tests.small_runs import rows

pytestmark = pytest.mark.slow

INSTRUMENT = Instrument(60, 135, 0.35, (40, 300), noise_factor=3.0, threshold=80, background=200)
SPECTRA = [random_spectrum(seed, mz_range=INSTRUMENT.mz_range) for seed in range(20)]
COHORT = simulate_cohort(SPECTRA, places=6, samples=14, seed=2)
ANCHORS = [Peak(rt_s, 5e7, *SPECTRA[k], 2.3) for k, rt_s in ((1, 70), (2, 80), (3, 115), (4, 125))]
RUNS = [f"s{k:02}" for k in range(len(COHORT.samples))]


def ingest(db, folder, samples):
    for seed, (run, peaks) in enumerate(samples.items()):
        write_andi(folder / f"{run}.cdf", simulate_scans([peak for peak in peaks if peak.area], INSTRUMENT, seed))
    db.ingest(str(folder / "*.cdf"), jobs=1)


@pytest.fixture(scope="module")
def cohort_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    failed = [Peak(70, 1e5, *SPECTRA[-1])]
    with hisdb.open(folder / "lab.hisdb") as db:
        ingest(db, folder, dict(zip(RUNS, COHORT.samples, strict=True)) | {"failed": failed})
        db.history.add("all", "*")
    return folder / "lab.hisdb"


@pytest.fixture
def cohort(cohort_folder, db):
    shutil.copytree(cohort_folder, db.path)
    return db


def assert_true_amounts(db, history):
    entries, cells = db.history.show(history).to_pylist(), db.history.table(history, long=True).to_pylist()
    areas = {(cell["run"], cell["entry"]): cell["area"] for cell in cells}
    assert len(entries) == len(COHORT.compounds)
    for k, compound in enumerate(COHORT.compounds):

        def likeness(entry, compound=compound):
            spectra = as_spectrum(entry["mz"], entry["intensity"]), as_spectrum(compound.mz, compound.intensity)
            return weighted_cosine(*spectra) - abs(entry["rt_s"] - compound.rt_s) / 5

        entry = max(entries, key=likeness)["entry"]
        found, true = np.array(
            [(areas[run, entry], peaks[k].area) for run, peaks in zip(RUNS, COHORT.samples, strict=True)]
        ).T
        assert not found[true == 0].any(), compound.name
        assert np.mean(np.abs(found[true > 0] / true[true > 0] - 1) < 0.2) > 0.8, compound.name


def test_every_compound_is_an_entry_with_true_amounts_and_a_failed_injection_founds_none(cohort):
    assert_true_amounts(cohort, "all")
    assert rows(cohort, "select distinct state from measurements where run = 'failed'") == [("ABSENT",)]
    assert len(cohort.check()) == 0


def test_isomers_that_no_run_resolves_are_split_and_it_is_said(db, tmp_path, caplog):
    areas = 1e6 * np.array([[1, 1], [3, 1], [1, 3], [2, 1.5], [1, 2], [3, 3.5], [4, 1], [0.7, 2]])
    pairs = [[Peak(rt_s, area, *SPECTRA[0], 2.3) for rt_s, area in zip((95, 96.8), two, strict=True)] for two in areas]
    ingest(db, tmp_path, {f"r{k}": [*ANCHORS, *pair] for k, pair in enumerate(pairs)})
    db.history.add("growing", "r0")
    db.history.name("growing", 1, "first anchor")
    with caplog.at_level("INFO", "hisdb"):
        db.history.add("growing", "*")
    assert rows(db, "select entry, change, other_entry from entry_changes") == [(3, "split", 6)]
    assert "Entry 3 was two compounds; the second is now entry 6." in caplog.text
    found = rows(db, "select area from measurements where entry in (3, 6) order by run, entry")
    assert np.ravel(found) == pytest.approx(areas.ravel(), rel=0.15)
    assert rows(db, "select entry, name from history_entries where name is not null") == [(1, "first anchor")]


def test_a_rebuild_on_workers_keeps_numbers_and_names(cohort, hisdb_cli):
    cohort.history.name("all", 2, "kept")
    listing = "select entry, name, n from history_entries order by entry"
    before = rows(cohort, listing)
    assert "all has 15 runs" in hisdb_cli.ok("history", "rebuild", "all", "--jobs", 2)
    assert rows(cohort, listing) == before
    assert_true_amounts(cohort, "all")


def test_in_a_large_history_a_new_entry_is_measured_where_an_answer_needs_it(cohort, tmp_path, monkeypatch):
    monkeypatch.setattr(editing, "SAMPLE_RUNS", 4)
    monkeypatch.setattr(editing, "SMALL_HISTORY", 8)
    ingest(cohort, tmp_path, {"late": [*COHORT.samples[0], Peak(68, 2e6, *SPECTRA[-2])]})
    cohort.history.add("all", "late")
    new = max(cohort.history.show("all")["entry"].to_pylist())
    states = f"select state, count(*), max(rel_conc) > 0 from {{}} where entry = {new} group by all order by all"
    assert rows(cohort, states.format("measurements")) == [
        ("ABSENT", 4, False),
        ("NOT_MEASURED", 11, None),
        ("PRESENT", 1, True),
    ]
    complete = [("ABSENT", 15, False), ("PRESENT", 1, True)]
    assert rows(cohort, states.format("history_table('all')")) == complete
    cohort.history.rebuild("all", jobs=1)
    assert rows(cohort, states.format("measurements")) == complete


def test_damaged_scans_are_named_and_an_interrupted_rebuild_changes_nothing(cohort, monkeypatch):
    stored = "from stored.measurements order by all"
    before, whole = rows(cohort, stored), measuring.measure_member
    calls = iter(range(5))

    def interrupted(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return whole(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(measuring, "measure_member", interrupted)
        cohort.history.rebuild("all", jobs=1)
    store = cohort._session.store
    store.path(store.files("scans", "s03")[0]).write_bytes(b"damaged")
    with pytest.raises(StoreError, match="The scans of s03 cannot be read"):
        cohort.history.rebuild("all", jobs=1)
    assert rows(cohort, stored) == before


def test_a_peak_that_moves_widens_and_bends_with_its_load_is_one_entry(db, tmp_path):
    def loaded(fold):
        mz, intensity = SPECTRA[0]
        bent = intensity ** (1 - 0.04 * np.log10(fold))
        return replace(
            Peak(95 + 0.9 * np.log10(fold), 2e5 * fold, mz, bent, 2.3),
            fwhm_s=2.3 * fold**0.08,
            tailing=-0.4 * np.log10(fold),
        )

    folds = np.geomspace(1, 1000, 8)
    ingest(db, tmp_path, {f"load_{k}": [*ANCHORS, loaded(fold)] for k, fold in enumerate(folds)})
    db.history.add("loads", "*")
    areas = rows(db, "select area from history_table('loads') where rt_s between 85 and 110 order by run")
    assert np.ravel(areas) == pytest.approx(2e5 * folds, rel=0.15)


def test_one_overloaded_member_makes_no_isomer_of_a_tail():
    rt_s, tails = np.linspace(-3, 3, 46), [0.02, 0.3, 0.05, 0.25, 0.03, 0.35, 0.1, 0.2]
    usual = [np.exp(-2.77 * rt_s**2) + tail * np.exp(-2.77 * (rt_s - 1) ** 2) for tail in tails]
    fronting = 4 * np.exp(-2.77 * (rt_s - 1) ** 2) + np.exp(-2.77 * rt_s**2)
    assert find_doublet(rt_s, np.array([*usual, fronting]), 1.0) is None
    assert find_doublet(rt_s, np.array([*usual, fronting / 4]), 1.0).shapes[:, 0] == pytest.approx([0, 1], abs=0.1)


def test_a_member_that_lacks_both_compounds_does_not_make_one_follow_the_other():
    independent = np.random.default_rng(0).lognormal(0, 0.6, (20, 2))
    assert not follow_the_load(np.vstack([independent, [1e-4, 1e-4]]))
    loads = np.geomspace(1, 1000, 8)
    assert follow_the_load(np.column_stack([loads, 0.01 * loads**1.5]))


def test_a_compound_is_no_piece_of_a_large_one_that_has_its_ions_only_as_small_ones():
    large = as_spectrum([43, 57, 71, 72, 85, 99], [9e5, 1e6, 9e5, 4e4, 8e5, 4e4])
    spectra = [large, as_spectrum([72, 99], [8e4, 5e4]), as_spectrum([43, 57], [1e5, 1e5])]
    peaks = as_peaks({k: Entry(spectrum, ((40, 400),), 100, 2, 1) for k, spectrum in enumerate(spectra)})
    own, piece = SpectrumPairs(peaks, peaks).containment(np.array([1, 2]), np.array([0, 0]))
    assert own < 0.3 and piece == pytest.approx(1)


def test_real_etizolam_is_one_entry_though_a_weak_run_resolves_its_light_ions_apart(db, reference_data):
    db.ingest([reference_data / f"runs/etizolam/2202230{k:02}.D" for k in (2, 3, 4, 6, 8, 10, 14)], jobs=1)
    db.history.add("loads", "*")
    assert rows(db, "select base_mz, n from history_entries where rt_s between 608 and 620") == [(342, 7)]


def test_a_member_in_sim_is_measured_on_the_group_of_the_moment(db, tmp_path):
    def group(peaks, start_s, end_s):
        ions = sorted({int(mz) for peak in peaks for mz in peak.mz[peak.intensity.argsort()[-3:]]})
        sim = replace(INSTRUMENT, start_s=start_s, end_s=end_s, sim_ions=tuple(ions), threshold=0, background=3000)
        return simulate_scans(ANCHORS, sim, 1)

    a, b = group(ANCHORS[:2], 60, 99.9), group(ANCHORS[2:3], 100, 135)
    offsets = np.append(a.offsets, a.offsets[-1] + b.offsets[1:])
    write_andi(
        tmp_path / "sim.cdf",
        Scans(np.append(a.rt_s, b.rt_s), offsets, np.append(a.mz, b.mz), np.append(a.intensity, b.intensity)),
    )
    ingest(db, tmp_path, {f"full_{k}": ANCHORS for k in range(3)})
    for name, order in (("sim last", ["full_*", "sim"]), ("sim first", ["sim", "full_*"])):
        for runs in order:
            db.history.add(name, runs)
        cells = rows(db, f"select state, area from history_table('{name}') where run = 'sim'")
        assert cells == [*[("PRESENT", pytest.approx(5e7, rel=0.05))] * 3, ("NOT_ACQUIRED", None)]
