from dataclasses import replace

import numpy as np
import pytest

from hisdb.algorithms.deconvolution import deconvolve
from hisdb.algorithms.retention.eluent import Eluent
from hisdb.algorithms.retention.isothermal import fit_dead_time
from hisdb.algorithms.retention.ladder import find_ladder, uneven_members
from hisdb.errors import InputError
from hisdb.readers.runs import read_run
from hisdb.simulate import alkane_spectrum, fame_spectrum, random_spectrum

SPECTRA = {"alkane": alkane_spectrum, "fame": fame_spectrum}
PROGRAMS = {
    "ramp": lambda c: 100 + 900 * np.log(c / 6),
    "hold at the end": lambda c: 40 * c + 12 * np.exp(0.24 * (c - 24)),
    "hold at the start": lambda c: 60 + 110 * np.log1p(np.exp(0.6 * (c - 11))),
    "isothermal": lambda c: 50 + 8 * 1.5 ** (c - 8),
}


def eluent(rt_s, spectrum, area=1e6, mz_range=(40, 700), least=0.0):
    mz, intensity = spectrum
    kept = (mz >= mz_range[0]) & (mz <= mz_range[1]) & (intensity >= least)
    return Eluent(0, float(rt_s), float(area), mz[kept], intensity[kept])


def members(carbons, scale="alkane", program="ramp", **options):
    return [eluent(PROGRAMS[program](c), SPECTRA[scale](c), **options) for c in carbons]


def numbered(eluents, **options):
    return {marker.carbons: marker.eluent.rt_s for marker in find_ladder(eluents, "run", **options).markers}


def truth(carbons, program="ramp"):
    return {c: PROGRAMS[program](c) for c in carbons}


@pytest.mark.parametrize("seed", range(100))
def test_random_ladders_among_contaminants_with_members_missing(seed):
    rng = np.random.default_rng(seed)
    scale, program, step = rng.choice(list(SPECTRA)), rng.choice(list(PROGRAMS)), int(rng.choice([1, 1, 2]))
    carbons = list(range(int(rng.integers(8, 11)), 19 if program == "isothermal" else int(rng.integers(24, 37)), step))
    for _ in range(len(carbons) // 8):
        carbons.pop(rng.integers(1, len(carbons) - 1))
    top_mz = int(rng.choice([400, 700]))  # the heaviest molecular ions may be out of range
    time_s = PROGRAMS[program]

    def noisy(spectrum):
        return spectrum.mz, spectrum.intensity * rng.lognormal(0, 0.1, len(spectrum.mz))

    run = [
        eluent(time_s(c), noisy(SPECTRA[scale](c)), 1e6 * 0.92**c * rng.lognormal(0, 0.3), (40, top_mz))
        for c in carbons
    ]
    for c in rng.choice(carbons, 3):  # a tail, and an isomer that elutes before its straight chain
        run.append(eluent(time_s(c + 0.04), SPECTRA[scale](c), 3e4 * 0.92**c, (40, top_mz)))
        run.append(eluent(time_s(c - 0.37), SPECTRA[scale](c), 1.5e5 * 0.92**c, (40, top_mz)))
    run += [
        eluent(time_s(rng.uniform(8, carbons[-1])), random_spectrum(rng), 10 ** rng.uniform(3, 7)) for _ in range(8)
    ]
    ladder = find_ladder(run, "run")
    assert ladder.scale == scale
    assert {marker.carbons: marker.eluent.rt_s for marker in ladder.markers} == truth(carbons, program)


@pytest.mark.parametrize("scale", SPECTRA)
@pytest.mark.parametrize("first_mz", [70, 85])
def test_scans_that_start_above_the_base_peak(scale, first_mz):
    assert numbered(members(range(10, 25, 2), scale, mz_range=(first_mz, 600))) == truth(range(10, 25, 2))


def test_a_sparse_ladder():
    carbons = [10, 12, 15, 19, 22, 28, 32, 36]
    assert numbered(members(carbons)) == truth(carbons)


def test_a_stray_ion_does_not_outvote_the_molecular_ion():
    run = members(range(15, 20))
    run[3] = replace(run[3], mz=np.append(run[3].mz, 282), intensity=np.append(run[3].intensity, 0.05))
    assert numbered(run) == truth(range(15, 20))


def test_traces_of_odd_members_are_left_out():
    run = members(range(10, 22, 2), "fame") + members([13, 17], "fame", area=3e4)
    assert numbered(run) == truth(range(10, 22, 2))


def test_without_molecular_ions_the_members_must_be_listed():
    run = members(range(20, 27), mz_range=(40, 250))
    with pytest.raises(InputError, match="too few molecular ions.*--carbons"):
        numbered(run)
    assert numbered(run, carbons=range(20, 27)) == truth(range(20, 27))
    with pytest.raises(InputError, match="does not fit the 6 members"):
        numbered(run, carbons=range(20, 26))


def test_a_ladder_in_sim():
    run = [eluent(rt_s, (np.array([43, 57, 71]), np.array([70.0, 100, 60]))) for rt_s in truth([10, 12, 14]).values()]
    assert numbered(run, carbons=[10, 12, 14]) == truth([10, 12, 14])


def test_a_list_that_contradicts_the_spectra_is_refused():
    with pytest.raises(InputError, match="molecular ion is that of C10"):
        numbered(members([10, 11, 12]), carbons=[13, 14, 15])


def test_a_list_that_is_one_off_is_not_believed():
    assert numbered(members(range(10, 17)), carbons=range(11, 18)) == truth(range(11, 17))


def test_what_is_no_ladder():
    sample = [eluent(200 + 9 * k, random_spectrum(k), 5e6) for k in range(40)]
    with pytest.raises(InputError, match="no ladder: it has no n-alkanes or saturated methyl esters"):
        numbered(sample)
    with pytest.raises(InputError, match="only the n-alkanes C12, C18, C24"):
        numbered(sample + members([12, 18, 24]))
    with pytest.raises(InputError, match="are minor"):
        numbered(sample + members(range(10, 15)))
    with pytest.raises(InputError, match="no ladder"):
        numbered([])
    assert numbered(sample + members(range(10, 15)), carbons=range(10, 15)) == truth(range(10, 15))


def test_two_series_in_one_run_need_a_choice():
    run = members(range(10, 16)) + members(range(17, 23), "fame")
    with pytest.raises(InputError, match="--scale"):
        numbered(run)
    assert numbered(run, scale="fame") == truth(range(17, 23))


def test_the_dead_time_of_an_isothermal_ladder():
    carbons = np.arange(8, 14)
    assert fit_dead_time(100 * carbons, PROGRAMS["isothermal"](carbons)) == (pytest.approx(50, abs=0.05), True)
    assert not fit_dead_time(100 * carbons, PROGRAMS["ramp"](carbons)).convincing


def test_a_mistyped_time_shows_in_the_spacing():
    carbons = np.arange(8, 31)
    for program in PROGRAMS.values():
        assert uneven_members(100 * carbons, program(carbons)) == []
    assert 1500 in uneven_members(100 * carbons, PROGRAMS["ramp"](carbons + 0.4 * (carbons == 15)))


def test_larger_branched_isomers_do_not_stand_for_the_straight_chains():
    isomers = [
        eluent(PROGRAMS["ramp"](c - early), alkane_spectrum(c), 2e6) for c in range(8, 13) for early in (0.3, 0.4)
    ]
    ladder = find_ladder(members(range(8, 14)) + isomers, "run", carbons=range(8, 14))
    assert {marker.carbons: marker.eluent.rt_s for marker in ladder.markers} == truth(range(8, 14))
    assert {marker.evidence for marker in ladder.markers} == {"spectrum"}


def test_a_later_peak_with_the_molecular_ion_is_the_straight_chain_however_small():
    isomers = [eluent(PROGRAMS["ramp"](c - 0.35), alkane_spectrum(c), 1e7) for c in range(8, 14)]
    assert numbered(members(range(8, 14)) + isomers, carbons=range(8, 14)) == truth(range(8, 14))


def test_an_isomer_does_not_stand_for_a_member_whose_molecular_ion_is_lost():
    isomers = [eluent(PROGRAMS["ramp"](c - 0.3), alkane_spectrum(c)) for c in (13, 14)]
    run = members([10, 11, 12, 15, 16, 17]) + members([13, 14], mz_range=(40, 160)) + isomers
    assert numbered(run, carbons=range(10, 18)) == truth(range(10, 18))


def test_listed_members_must_be_spaced_like_a_series():
    def run(*times_s):
        return [eluent(rt_s, alkane_spectrum(20), mz_range=(40, 150)) for rt_s in times_s]

    with pytest.raises(InputError, match="does not fit the 8 members"):
        numbered(run(850, 910, 1120, 1250, 1850, 1920, 1990, 2040), carbons=range(12, 20))
    ladder = find_ladder(run(100, 200, 300, 500, 600, 700), "run", carbons=range(12, 18))
    assert [marker.evidence for marker in ladder.markers].count("doubtful") == 1
    with pytest.raises(InputError, match="n-alkanes are not among its peaks"):
        numbered([], carbons=range(12, 18))


def test_a_member_with_no_molecular_ion_and_a_twin_is_doubtful():
    twin = eluent(PROGRAMS["ramp"](16.1), alkane_spectrum(16), mz_range=(40, 205))
    ladder = find_ladder([*members(range(10, 18), mz_range=(40, 205)), twin], "run")
    assert [marker.evidence for marker in ladder.markers[4:]] == ["spectrum", "spacing", "doubtful", "spacing"]


@pytest.mark.slow
def test_the_n_alkanes_of_petrol(reference_data):
    found = deconvolve(read_run(reference_data / "runs/formats/petrol.cdf.gz").scans.between(0, 1100)).components
    run = [Eluent(0, c.rt_s, c.area, c.mz, c.intensity) for c in found]
    assert numbered(run, carbons=range(6, 13)) == pytest.approx(
        {6: 131, 7: 184, 8: 291, 9: 453, 10: 640, 11: 828, 12: 1007}, abs=1
    )
