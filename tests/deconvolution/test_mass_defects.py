"""Nominal masses of heavy ions, against those of their formulas."""

from itertools import combinations

import numpy as np
import pytest
from scipy.stats import binom

from hisdb.algorithms.acquisition import watches
from hisdb.algorithms.scans import Scans
from hisdb.algorithms.signal.mass_axis import estimate_axis, nominal_masses
from hisdb.readers.runs.acquisition import scanned_range, selected_masses

DEFECTS = {"H": 0.00783, "O": -0.00509, "F": -0.0016, "Cl": -0.0315, "Br": -0.0827, "I": -0.0955, "Si": -0.0231}
MASSES = {"C": 12, "H": 1, "O": 16, "F": 19, "Cl": 35, "Br": 79, "I": 127, "Si": 28}


def ions(**atoms):
    """(nominal mass, exact mass, intensity) of a fragment with its isotopes."""
    nominal = sum(MASSES[element] * n for element, n in atoms.items())
    defect = sum(DEFECTS.get(element, 0) * n for element, n in atoms.items())
    pattern = np.ones(1)
    for element, share in (("Cl", 0.242), ("Br", 0.493)):
        pattern = np.convolve(pattern, binom.pmf(np.arange(atoms.get(element, 0) + 1), atoms.get(element, 0), share))
    lines = [(2 * k + c, y * (0.011 * atoms.get("C", 0)) ** c) for k, y in enumerate(pattern) for c in (0, 1)]
    return [(nominal + k, nominal + k + defect, y) for k, y in lines if y > 0.01]


COMPOUNDS = {
    "pentabromodiphenyl ether": ions(C=12, H=5, O=1, Br=5) + ions(C=12, H=5, O=1, Br=3),
    "hexabromobenzene": ions(C=6, Br=6),
    "decabromodiphenyl ether": ions(C=12, O=1, Br=10) + ions(C=12, O=1, Br=8),
    "decachlorobiphenyl": ions(C=12, Cl=10) + ions(C=12, Cl=8),
    "mirex": ions(C=10, Cl=12) + ions(C=5, Cl=6),
    "iodoform": ions(C=1, H=1, I=3) + ions(C=1, H=1, I=2) + ions(I=1),
    "perfluoroalkane": [ion for n in (3, 5, 8, 11) for ion in ions(C=n, F=2 * n + 1)],
    "tetracontane": [ion for n in (8, 10, 13, 17, 22) for ion in ions(C=n, H=2 * n + 1)] + ions(C=40, H=82),
    "glycerides": ions(C=16, H=31, O=1) + [ion for h in (67, 69, 71) for ion in ions(C=37, H=h, O=4)],
}


@pytest.mark.parametrize("jitter_mz", [0, 0.03])
@pytest.mark.parametrize("usual_defect_per_mz", [0.0002, 0.0007, 0.0011])
@pytest.mark.parametrize("compound", COMPOUNDS)
def test_compound_keeps_its_masses_among_other_ions(compound, usual_defect_per_mz, jitter_mz):
    rng, (nominal, exact, intensity) = np.random.default_rng(0), np.transpose(COMPOUNDS[compound])
    others = [rng.choice(np.arange(50, 1000), 200, replace=False) for _ in range(100)]
    mz = np.concatenate([exact, np.concatenate(others) * (1 + usual_defect_per_mz)])
    counts = np.append(1e5 * intensity, rng.uniform(100, 200, 20_000))
    scans = Scans(np.arange(101.0), np.append(0, len(exact) + 200 * np.arange(101)), rng.normal(mz, jitter_mz), counts)
    found = estimate_axis(scans).nominal_of(scans)
    assert found[: len(exact)].tolist() == nominal.tolist()
    assert (found[len(exact) :] == np.concatenate(others)).mean() > 0.95


def test_library_spectra_keep_their_masses():
    nominal, exact, intensity = np.transpose([ion for spectrum in COMPOUNDS.values() for ion in spectrum])
    offsets = np.cumsum([0, *map(len, COMPOUNDS.values())])
    assert nominal_masses(exact, intensity, offsets).tolist() == nominal.tolist()
    assert nominal_masses(nominal, intensity, offsets).tolist() == nominal.tolist()


@pytest.mark.parametrize("above_mz", [0.14, 0.2])
def test_no_cluster_is_taken_to_lie_further_below_its_masses_than_bromine_can(above_mz):
    rng, (nominal, _, intensity) = np.random.default_rng(0), np.transpose(ions(Br=7))
    nominal -= 90  # wider than its mass allows, as when the loss of two hydrogens overlaps it
    others = np.concatenate([rng.choice(np.arange(50, 600), 200, replace=False) for _ in range(100)])
    mz = np.concatenate([nominal + above_mz, others * 1.0003])
    counts = np.append(1e5 * intensity, rng.uniform(100, 200, 20_000))
    scans = Scans(np.arange(101.0), np.append(0, len(nominal) + 200 * np.arange(101)), mz, counts)
    assert estimate_axis(scans).nominal_of(scans)[: len(nominal)].tolist() == nominal.tolist()


def fragments(*formulas, least=0.0):
    found = [ions(**formula) for formula in formulas]
    return [ion for own in found for ion in own if ion[2] > least * max(y for *_, y in own)]


NEIGHBOURS = {
    "octachlorodibenzodioxin": fragments({"C": 12, "O": 2, "Cl": 8}, {"C": 11, "O": 1, "Cl": 7}),
    "cholesterol TMS": fragments({"C": 30, "H": 54, "O": 1, "Si": 1}, {"C": 27, "H": 44}, {"C": 24, "H": 41}),
    "tetraiodomethane": fragments({"C": 1, "I": 4}, {"C": 1, "I": 3}, {"C": 1, "I": 2}),
    "two ions of each fragment": fragments(
        {"C": 12, "H": 3, "O": 1, "Br": 7}, {"C": 12, "H": 3, "O": 1, "Br": 5}, least=0.7
    ),
    "hexabromobenzene": fragments({"C": 6, "Br": 6}),
    "decachlorobiphenyl": COMPOUNDS["decachlorobiphenyl"],
    "wax ester": fragments({"C": 16, "H": 33, "O": 2}, {"C": 44, "H": 88, "O": 2}),
}


@pytest.mark.parametrize("calibration_mz", [0, -0.2, 0.2])
@pytest.mark.parametrize("usual_defect_per_mz", [0.0003, 0.001])
def test_compounds_of_one_run_keep_their_masses_whichever_way_their_defects_go(usual_defect_per_mz, calibration_mz):
    """The other ions are all light, so the compounds alone make the comb at their masses."""
    rng = np.random.default_rng(0)
    others = [np.sort(rng.choice(np.arange(45, 300), 100, replace=False)) for _ in range(40)]
    background = [np.column_stack([mz, mz * (1 + usual_defect_per_mz), np.full(100, 1e-3)]) for mz in others]
    for names in [*combinations(NEIGHBOURS, 1), *combinations(NEIGHBOURS, 2), tuple(NEIGHBOURS)]:
        spectra = [
            np.array(NEIGHBOURS[name]) * [1, 1, height] for name in names for height in (0.5, 1, 0.5)
        ] + background
        nominal, exact, intensity = np.concatenate(spectra).T
        offsets = np.cumsum([0, *map(len, spectra)])
        scans = Scans(np.arange(len(spectra), dtype=float), offsets, exact + calibration_mz, 1e5 * intensity)
        assert exact[estimate_axis(scans).nominal_of(scans) != nominal].tolist() == [], names


@pytest.mark.parametrize("name", NEIGHBOURS)
def test_library_spectrum_has_the_masses_that_a_run_gives(name):
    nominal, exact, intensity = np.transpose(NEIGHBOURS[name])
    assert nominal_masses(exact, intensity).tolist() == nominal.tolist()


def test_ions_below_their_masses_count_as_acquired_at_those_masses():
    settings, masses = np.array([561.6, 563.6, 721.4, 723.4]), [562, 564, 722, 724]
    peak = 100 + 1e5 * np.exp(-0.5 * (np.arange(60.0) - 30) ** 2)
    scans = Scans(
        np.arange(60.0), 4 * np.arange(61), np.tile(settings, 60), np.outer(peak, [1, 0.97, 0.5, 0.48]).ravel()
    )
    assert estimate_axis(scans).nominal(settings).tolist() == masses
    assert selected_masses(scans) == tuple((mz, mz) for mz in masses)
    assert scanned_range(scans, None) == (562, 724)
    assert watches(scans, masses, 20, 40) and not watches(scans, [720], 20, 40)
