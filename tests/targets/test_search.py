"""The default search, against simulated peaks of known area."""

from dataclasses import replace

import numpy as np
import pytest

from hisdb.algorithms.scans import Scans
from hisdb.algorithms.signal.figures import Figures
from hisdb.algorithms.targets.records import RunFacts, Target
from hisdb.algorithms.targets.search import find_targets
from hisdb.algorithms.targets.settings import PublishedSettings, ShapeSettings
from hisdb.simulate import Instrument, Peak, simulate_scans

MZ, ABUNDANCE = [200, 150, 120], [100, 40, 8.5]
INSTRUMENT = Instrument(start_s=100, end_s=500, mz_range=(110, 210), background=200)
FIGURES = Figures(noise_factor=2, fwhm_s=3, skew_s_per_mz=0)
TARGET = Target("target", MZ, ABUNDANCE, 292, 308)
SIGNAL = 1e5


def peak(rt_s=300.2, signal=SIGNAL, **shape):
    return Peak(rt_s, signal * sum(ABUNDANCE) / 100, MZ, ABUNDANCE, **shape)


def scans_of(peaks, seed=0, **instrument):
    return simulate_scans(peaks, replace(INSTRUMENT, **instrument), seed)


def search(scans, targets, settings=None, sim=False, sequence_mz=None, **figures):
    facts = RunFacts(replace(FIGURES, **figures), sim, [(110, 210)], sequence_mz)
    return find_targets(scans, facts, targets, settings or ShapeSettings())


def find(scans, target=TARGET, **facts):
    return search(scans, [target], **facts)[target.name]


def keeping(scans, kept):
    offsets = np.concatenate([[0], np.cumsum(np.bincount(scans.scan_of_points()[kept], minlength=len(scans)))])
    return Scans(scans.rt_s, offsets, scans.mz[kept], scans.intensity[kept])


@pytest.mark.parametrize(("fwhm_s", "tailing"), [(0.9, 0), (3, 0), (3, 4), (12, -4), (30, 0)])
def test_the_area_is_right_whatever_the_runs_usual_width(fwhm_s, tailing):
    found = find(scans_of([peak(signal=10 * SIGNAL, fwhm_s=fwhm_s, tailing=tailing)]))
    assert found.signal == pytest.approx(10 * SIGNAL, rel=0.03)
    assert found.rt_s == pytest.approx(300.2, abs=0.1 * fwhm_s)
    assert (found.flags, found.interfered_mz) == ((), ())
    assert np.trapezoid(found.elution, found.elution_rt_s) == pytest.approx(found.signal)


@pytest.mark.parametrize("known_skew", [-0.9 * 0.5 / 100, None])
@pytest.mark.parametrize("rt_s", [300, 300.13, 300.3])
def test_ions_read_at_different_moments_of_a_narrow_peak_agree(known_skew, rt_s):
    found = find(scans_of([peak(rt_s, fwhm_s=1)], skew=-0.9), fwhm_s=1, skew_s_per_mz=known_skew)
    assert (found.signal, found.interfered_mz) == (pytest.approx(SIGNAL, rel=0.03), ())


def test_background_in_the_right_ratios_is_no_peak():
    for seed in range(20):
        hump = Peak(400, 1e7, MZ, ABUNDANCE, fwhm_s=400)
        assert not find(scans_of([hump], seed)).detected


def test_a_large_peak_that_lacks_one_listed_ion_is_no_trace():
    mistyped = replace(TARGET, mz=[*MZ, 180], abundance=[*ABUNDANCE, 20])
    for seed in range(5):
        found = find(scans_of([peak()], seed, background=20, threshold=100), mistyped)
        assert (found.status, "m/z 180" in found.reason) == ("ABSENT", True)


def test_a_spike_in_every_ion_is_no_peak():
    scans = scans_of([])
    spike = (scans.rt_s[scans.scan_of_points()] == 300) * np.interp(scans.mz, MZ[::-1], ABUNDANCE[::-1]) * 1e3
    assert not find(replace(scans, intensity=scans.intensity + spike)).detected


@pytest.mark.parametrize("mz", MZ)
@pytest.mark.parametrize("offset_s", [0, 1, -2, 4])
def test_any_one_ion_may_be_interfered_with(mz, offset_s):
    interference = Peak(300.2 + offset_s, 3 * SIGNAL * ABUNDANCE[MZ.index(mz)] / 100, [mz], [1])
    found = find(scans_of([peak(), interference]))
    assert (found.signal, found.interfered_mz) == (pytest.approx(SIGNAL, rel=0.06), (mz,))
    assert f"m/z {mz}" in found.reason


def test_two_ions_need_the_interference_to_be_a_separate_peak():
    pair = Target("pair", MZ[:2], ABUNDANCE[:2], 292, 308)
    beside = find(scans_of([peak(), Peak(302.5, 3 * SIGNAL, [200], [1])]), pair)
    assert (beside.signal, beside.flags) == (pytest.approx(SIGNAL, rel=0.05), ("tentative",))
    under = find(scans_of([peak(), Peak(300.2, 3 * SIGNAL, [200], [1])]), pair)
    assert (under.status, under.signal) == ("MISMATCH", None)


def test_an_ion_that_is_too_low_rules_the_target_out():
    found = find(scans_of([Peak(300, 1e6, MZ, [100, 10, 8.5])]))
    assert found.status == "MISMATCH"
    assert "not 200:100 150:40 120:8.5" in found.reason


def test_ions_of_two_compounds_are_not_one_target():
    apart = [Peak(299, 1e5, [200], [1]), Peak(301.3, 48.5e3, MZ[1:], ABUNDANCE[1:])]
    assert not find(scans_of(apart)).detected


def test_an_ion_under_the_threshold_is_not_held_against_the_target():
    found = find(scans_of([peak(signal=3000)], background=0, threshold=100))
    assert found.detected
    assert "m/z 120 too weak to test" in found.reason


def test_a_peak_on_a_falling_background():
    solvent = Peak(250, 3e7, MZ, [100, 10, 5], fwhm_s=40, tailing=6)
    assert find(scans_of([peak(signal=3 * SIGNAL), solvent])).signal == pytest.approx(3 * SIGNAL, rel=0.05)


def test_a_clipped_ion_is_rebuilt_from_the_others():
    rebuilt = find(scans_of([peak()], saturation=8000), saturation_level=8000)
    assert (rebuilt.signal, rebuilt.flags) == (pytest.approx(SIGNAL, rel=0.05), ("rebuilt",))
    assert "saturated" in find(scans_of([peak(signal=20 * SIGNAL)], saturation=8000), saturation_level=8000).flags


def test_a_clipped_top_is_rebuilt_from_its_own_flanks():
    other = Peak(280, 2.6e4, MZ, [100, 5, 1])  # just under the ceiling, with other ratios
    assert find(scans_of([peak(), other], saturation=8000), saturation_level=8000).signal == pytest.approx(
        1e5, rel=0.05
    )


def test_a_ceiling_that_was_not_measured_does_not_lose_the_target():
    found = find(scans_of([peak(signal=10 * SIGNAL)], saturation=8e4))
    assert (found.signal, found.flags) == (pytest.approx(10 * SIGNAL, rel=0.05), ("rebuilt",))


def test_a_lost_scan_is_no_valley():
    scans = scans_of([peak()])
    found = find(keeping(scans, scans.rt_s[scans.scan_of_points()] != 300.5))
    assert found.signal == pytest.approx(SIGNAL, rel=0.04)


def test_a_peak_beside_the_window_is_pointed_out():
    found = find(scans_of([peak(312)]))
    assert (found.status, found.rt_s, found.signal) == ("OUTSIDE_WINDOW", None, None)
    assert "5.200 min" in found.reason


def test_windows_and_ions_that_the_run_lacks():
    scans = scans_of([peak()])
    assert "outside the run" in find(scans, replace(TARGET, start_s=600, end_s=610)).reason
    assert find(scans, replace(TARGET, start_s=None, end_s=None)).status == "NO_RI"
    assert find(scans, replace(TARGET, mz=[200, 300, 310])).status == "NOT_ACQUIRED"
    partly = find(scans, Target("target", [300, 200, 150], [200, 100, 40], 292, 308))
    assert (partly.signal, partly.flags) == (pytest.approx(2 * SIGNAL, rel=0.03), ("ion_not_acquired",))


def test_a_run_that_declares_no_range_scanned_what_its_sequence_did():
    heavy = replace(TARGET, mz=[300, 302, 298])
    assert find(scans_of([peak()], background=0), heavy, sequence_mz=(110, 400)).status == "ABSENT"
    assert find(scans_of([peak()], background=5000), heavy, sequence_mz=(110, 400)).status == "NOT_ACQUIRED"


def test_nothing_is_acquired_while_the_filament_is_off():
    scans = scans_of([peak()], background=2000)
    rt_s = scans.rt_s[scans.scan_of_points()]
    assert "nothing was recorded" in find(keeping(scans, np.abs(rt_s - 300) > 20)).reason
    assert find(keeping(scans, np.abs(rt_s - 300) > 5)).status == "NOT_ACQUIRED"
    beside = find(keeping(scans, np.abs(rt_s - 286) > 8))
    assert (beside.signal, beside.flags) == (pytest.approx(SIGNAL, rel=0.03), ("partial_window",))


def test_accurate_masses_part_the_target_from_what_shares_its_nominal_ones():
    own, other = np.add(MZ, 0.0123), np.add(MZ, 0.1771)
    scans = scans_of([peak()], background=0)
    both = Scans(
        scans.rt_s,
        2 * scans.offsets,
        np.column_stack([np.rint(scans.mz) + 0.0123, np.rint(scans.mz) + 0.1771]).ravel(),
        np.outer(scans.intensity, [1, 3]).ravel(),
    )
    for masses, signal in ((own, SIGNAL), (other, 3 * SIGNAL)):
        target = replace(TARGET, accurate_mz=masses, mz_tolerance=[0.005] * 3)
        assert find(both, target).signal == pytest.approx(signal, rel=0.03)
    assert find(both, replace(target, accurate_mz=own + 0.05)).status == "ABSENT"
    jittered = scans.mz + np.random.default_rng(0).normal(0, 0.04, len(scans.mz))
    for recorded in (np.rint(scans.mz), jittered):
        found = find(replace(scans, mz=recorded), target)
        assert (found.signal, found.flags) == (pytest.approx(SIGNAL, rel=0.03), ("nominal_mass",))


def test_a_sim_scan_run_uses_its_sim_scans_where_they_watch_the_target():
    selected = scans_of([peak(signal=2 * SIGNAL)], sim_ions=(150, 200), threshold=0)
    targets = [TARGET, Target("watched", MZ[:2], ABUNDANCE[:2], 292, 308)]
    found = find_targets(scans_of([peak()]), RunFacts(FIGURES), targets, ShapeSettings(), selected)
    assert [own.signal for own in found.values()] == pytest.approx([SIGNAL, 2 * SIGNAL], rel=0.03)


def test_sim_groups_begin_and_end():
    scans = scans_of([peak()], sim_ions=(120, 150, 200), threshold=0)
    rt_s = scans.rt_s[scans.scan_of_points()]
    late = find(keeping(scans, (rt_s > 294.5) | (scans.mz == 120)), sim=True)
    assert (late.signal, late.flags) == (pytest.approx(SIGNAL, rel=0.03), ("partial_window",))
    assert "cut" in find(keeping(scans, (rt_s < 302) | (scans.mz == 120)), sim=True).flags
    assert find(keeping(scans, (rt_s > 400) | (scans.mz == 120)), sim=True).status == "NOT_ACQUIRED"


@pytest.mark.parametrize("background", [0, 130])
def test_sim_that_drops_ions_under_a_threshold(background):
    selected = {"sim_ions": (120, 150, 200), "threshold": 100, "background": background}
    found = find(scans_of([peak()], **selected), sim=True)
    assert (found.signal, found.flags) == (pytest.approx(SIGNAL, rel=0.03), ())
    blank = scans_of([peak(150)], **selected)
    assert find(blank, replace(TARGET, expected_s=300), sim=True).status == "ABSENT"


def test_a_few_ions_over_a_quiet_background_are_a_peak():
    for seed in range(5):
        scans = scans_of([peak(signal=2.5e5)], seed, noise_factor=50, background=0)  # 2,500 counts an ion
        assert find(scans, replace(TARGET, mz=[200, 120], abundance=[100, 8.5]), noise_factor=50).detected


class TestIsomers:
    scans = scans_of([peak(296), peak(304, 2 * SIGNAL)])
    early, late = replace(TARGET, name="early", end_s=306), replace(TARGET, name="late", start_s=294)

    def test_apart_each_takes_its_own_peak(self):
        found = search(self.scans, [self.early, self.late])
        assert [found[name].signal for name in ("early", "late")] == pytest.approx([SIGNAL, 2 * SIGNAL], rel=0.03)

    def test_one_peak_is_not_counted_twice(self):
        found = search(scans_of([peak(304)]), [self.early, self.late])
        assert (found["early"].detected, found["late"].detected) == (False, True)
        assert "counted as late" in found["early"].reason

    def test_a_second_match_is_flagged(self):
        found = find(self.scans, self.early)
        assert (found.signal, found.flags) == (pytest.approx(SIGNAL, rel=0.03), ("ambiguous",))

    @pytest.mark.parametrize("settings", [ShapeSettings(), PublishedSettings()])
    def test_together_each_peak_counts_once(self, settings):
        found = search(self.scans, [replace(t, group="both") for t in (self.early, self.late)], settings)
        assert list(found) == ["both"]
        assert found["both"].signal == pytest.approx(3 * SIGNAL, rel=0.04)

    def test_members_with_other_ions_add_up_where_they_coelute(self):
        other = Target("other", [180, 182], [100, 60], 292, 308, "both")
        scans = scans_of([peak(), Peak(300.2, 1.6 * SIGNAL, other.mz, other.abundance)])
        assert search(scans, [replace(TARGET, group="both"), other])["both"].signal == pytest.approx(2e5, rel=0.03)


@pytest.mark.parametrize("settings", [ShapeSettings(), PublishedSettings()])
def test_any_scans_give_an_answer_without_a_warning(settings):
    rng = np.random.default_rng(3)
    for _ in range(150):
        length = int(rng.integers(1, 60))
        counts = rng.choice([0, 1, 1e3, 1e9], (length, 3)) * rng.random((length, 3)) ** rng.integers(0, 3)
        counts[:] = counts[:, :1] * ABUNDANCE if rng.random() < 0.5 else counts
        rt_s = 290 + np.cumsum(rng.choice([0, 0.5, 0.5, 0.5, 5], length))
        scans = Scans(rt_s, 3 * np.arange(length + 1), np.tile(MZ, length).astype(float), counts.ravel())
        sim, fwhm_s = rng.random() < 0.5, rng.choice([None, 0.1, 50])
        facts = RunFacts(Figures(fwhm_s=fwhm_s, saturation_level=counts.max()), sim)
        with np.errstate(divide="raise", invalid="raise"):
            [found] = find_targets(scans, facts, [TARGET], settings).values()
        assert found.reason
        assert found.signal > 0 if found.detected else found.signal is None


class TestWithStandards:
    full = Peak(300.2, 3 * SIGNAL, [*MZ, 170, 180, 190], [*ABUNDANCE, 60, 30, 20])
    pair = Target("pair", MZ[:2], ABUNDANCE[:2], 292, 308)

    @pytest.fixture
    def known(self):
        read = find(scans_of([self.full, Peak(301, SIGNAL, [130], [1])]), replace(self.pair, in_standard=True))
        spectrum = dict(zip(read.spectrum_mz, read.spectrum_shares, strict=True))
        return replace(self.pair, spectrum=spectrum, share_error=0.01)

    def test_a_standard_gives_the_ions_that_rise_and_fall_with_the_target(self, known):
        assert known.spectrum == pytest.approx({200: 1, 150: 0.4, 170: 0.6, 180: 0.3, 190: 0.2, 120: 0.085}, rel=0.06)

    def test_the_shares_do_not_depend_on_the_runs_usual_width(self):
        read = find(scans_of([self.full]), replace(self.pair, in_standard=True), fwhm_s=8)
        assert read.spectrum_shares[:2] == pytest.approx((1, 0.4), rel=0.02)

    def test_a_compound_with_only_the_listed_ions_is_doubtful(self, known):
        found = find(scans_of([peak()]), known)
        assert (found.status, "too little of m/z 170" in found.reason) == ("REVIEW", True)

    def test_a_relative_whose_other_ions_are_in_other_ratios_is_doubtful(self, known):
        relative = replace(self.full, intensity=[*ABUNDANCE, 110, 90, 70])
        assert find(scans_of([relative]), known).status == "REVIEW"
        neighbour = Peak(302.5, 3 * SIGNAL, [170, 180, 190], [50, 60, 50])
        assert find(scans_of([self.full, neighbour]), known).status == "DETECTED"

    def test_they_outvote_an_interference_under_the_peak(self, known):
        found = find(scans_of([self.full, Peak(300.2, 3 * SIGNAL, [200], [1])]), known)
        assert (found.status, found.signal) == ("DETECTED", pytest.approx(3e7 / 258.5, rel=0.04))

    def test_an_interference_within_the_tolerance_does_not_raise_the_signal(self):
        known = replace(TARGET, spectrum={200: 1, 150: 0.4, 120: 0.085}, share_error=0.01)
        scans = scans_of([peak(signal=10 * SIGNAL), Peak(300.2, 2 * SIGNAL, [200], [1])])
        assert find(scans).signal > 10.5 * SIGNAL
        assert find(scans, known).signal == pytest.approx(10 * SIGNAL, rel=0.02)
