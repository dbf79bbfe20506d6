"""What a run can hold that a plain fit gets wrong without a word."""

import logging
from dataclasses import replace

import numpy as np
import pytest

import hisdb
from hisdb.algorithms.deconvolution import deconvolve
from hisdb.errors import InputError
from hisdb.simulate import Peak, random_spectrum, score_components, simulate_scans
from hisdb.simulate.instrument import SOLVENT_IONS
from hisdb.simulate.trials import QUADRUPOLE, TRIALS
from hisdb.simulate.writers import write_andi

INSTRUMENT = replace(QUADRUPOLE, start_s=60, end_s=220)
PEAKS = [Peak(120 + 11 * k, 1e6, *random_spectrum(k), 2.3) for k in range(8)]
HEXANE = [41, 42, 43, 56, 57, 86], [70, 40, 80, 50, 100, 15]
LIMONENE = [53, 67, 68, 79, 93, 107, 121, 136], [25, 60, 100, 30, 65, 20, 20, 22]


def flood(mz, intensity):
    """Ten seconds wide, with ion ratios that change as it goes."""
    tilts = np.linspace(-1, 1, len(mz))
    return [Peak(85 + 2 * k, 4e7, mz, np.array(intensity) * 1.3 ** (k * tilts), 3) for k in range(-2, 3)]


@pytest.mark.parametrize("ions", [{76: 100, 78: 9}, {44: 100}], ids=str)
def test_tall_peak_with_few_ions_is_a_good_component(ions):
    peak = Peak(90, 1e7, list(ions), list(ions.values()), 2.3)
    first = deconvolve(simulate_scans([peak, *PEAKS], INSTRUMENT)).components[0]
    assert (first.rt_s, first.area) == pytest.approx((peak.rt_s, peak.area), rel=0.02)
    assert first.quality > 0.5


def test_peak_in_no_component_is_reported_with_its_time():
    scans = simulate_scans([Peak(90, 8e6, [76, 78], [100, 9], 2.3), *PEAKS], INSTRUMENT)
    assert deconvolve(scans).unexplained_share < 0.01
    result = deconvolve(scans, {"min_ions": 4})
    assert result.unexplained_share == pytest.approx(0.5, abs=0.03)
    assert result.unexplained_rt_s == pytest.approx([90], abs=0.5)


@pytest.mark.parametrize("saturation", [None, 2e6])
@pytest.mark.parametrize("solvent", [HEXANE, (list(SOLVENT_IONS), list(SOLVENT_IONS.values()))], ids=["hexane", "DCM"])
def test_solvent_front_is_one_component(solvent, saturation):
    result = deconvolve(simulate_scans([*flood(*solvent), *PEAKS], replace(INSTRUMENT, saturation=saturation)))
    [front] = [c for c in result.components if c.solvent]
    assert saturation or front.area == pytest.approx(2e8, rel=0.05)
    score = score_components([c for c in result.components if not c.solvent], PEAKS)
    assert (score.recall, score.precision, round(result.unexplained_share, 1)) == (1, 1, 0)


def test_the_long_tail_of_a_solvent_is_no_unexplained_peak():
    scans = simulate_scans([*flood(*HEXANE), *PEAKS], INSTRUMENT)
    rt_s = scans.rt_s[scans.scan_of_points()]
    tail = (np.rint(scans.mz) == 57) * (rt_s > 85) * 2e6 * np.exp((85 - rt_s) / 25)
    result = deconvolve(replace(scans, intensity=scans.intensity + tail))
    assert any(c.solvent for c in result.components) and result.unexplained_share < 0.02


@pytest.mark.parametrize(
    ("peaks", "settings"),
    [
        (flood(*LIMONENE), {}),
        ([Peak(85, 2e8, *HEXANE, 2.3)], {}),
        ([Peak(180, 2e8, *HEXANE, 9)], {}),
        (flood(*HEXANE), {"solvent_front": False}),
    ],
    ids=["heavy", "narrow", "late", "switched off"],
)
def test_large_analyte_is_no_solvent_front(peaks, settings):
    assert not any(c.solvent for c in deconvolve(simulate_scans([*peaks, *PEAKS], INSTRUMENT), settings).components)


@pytest.mark.parametrize("algorithm", ["unimodal", "cleanup"])
def test_times_to_ignore(algorithm):
    result = deconvolve(simulate_scans(PEAKS, INSTRUMENT), {"algorithm": algorithm, "ignore_min": [[0, 2.3], [3, 9]]})
    assert [round(c.rt_s) for c in result.components] == [142, 153, 164, 175]
    assert result.unexplained_share < 0.05


@pytest.mark.parametrize("given", [[0, 2], [[2, 1]], [[1]], "0-2", [["a", "b"]], [[0, float("nan")]]], ids=str)
def test_times_to_ignore_are_pairs(given):
    with pytest.raises(InputError, match="ignore_min must be"):
        deconvolve(simulate_scans([], INSTRUMENT), {"ignore_min": given})


@pytest.mark.parametrize(
    ("detector", "area_error"),
    [
        (lambda counts, mz: 1e5 * np.tanh(counts / 1e5), 0.1),
        (lambda counts, mz: np.minimum(counts, np.random.default_rng(0).normal(1e5, 2e3, len(mz))), 0.03),
        (lambda counts, mz: np.minimum(counts, 5e4 + 500 * np.rint(mz)), 0.04),
    ],
    ids=["soft", "noisy", "by mass"],
)
def test_ceiling_that_is_not_one_exact_count(detector, area_error):
    peaks, scans = TRIALS["quadrupole"].draw(25, 3)
    result = deconvolve(replace(scans, intensity=detector(scans.intensity, scans.mz)))
    score = score_components(result.components, peaks)
    assert 4e4 < result.figures.saturation_level <= 1e5
    assert (score.recall, score.precision) == (1, 1)
    assert np.median(score.area_error) < area_error


def test_hump_of_an_oil_is_no_ceiling():
    rng, instrument = np.random.default_rng(0), replace(INSTRUMENT, end_s=400)
    hump = [Peak(230, 4e8, [43, 57, 71], [6, 10, 6], 110), Peak(230, 3e7, [55, 69, 83, 97], [4, 3, 2, 1], 60)]
    riders = [Peak(t, 1e6, *random_spectrum(rng), 2.3) for t in range(80, 380, 12)]
    assert deconvolve(simulate_scans(hump + riders, instrument)).figures.saturation_level is None


def test_evenly_spaced_homologues_are_no_modulation():
    series = [Peak(70 + 8 * k, 1e6, *HEXANE, 1) for k in range(15)]
    assert deconvolve(simulate_scans(series, INSTRUMENT)).modulation_s is None


def test_ingest_says_what_is_doubtful_and_leaves_out_the_solvent(tmp_path, caplog):
    slices = [
        replace(p, rt_s=p.rt_s + 2.98 * k, area=1e5 / 3 ** abs(k), fwhm_s=0.2) for p in PEAKS[:5] for k in (-1, 0, 1)
    ]
    fast = replace(INSTRUMENT, start_s=110, end_s=175, scan_interval_s=0.04)
    write_andi(tmp_path / "sliced.cdf", simulate_scans(slices, fast))
    write_andi(tmp_path / "wet.cdf", simulate_scans([*flood(*HEXANE), *PEAKS], INSTRUMENT))
    with hisdb.open(tmp_path / "lab.hisdb") as db, caplog.at_level(logging.WARNING, "hisdb"):
        db.ingest(tmp_path, jobs=1)
        [(total,)] = db.sql("select sum(rel_conc) from profiles where run = 'wet' and rt_s > 100").fetchall()
    assert total == pytest.approx(100)
    assert [message.partition(". h")[0] for message in caplog.messages] == [
        "sliced: this looks like GCxGC, modulated every 3.0 s"
    ]
