"""Nominal masses of heavy ions, against those of their formulas."""

import numpy as np
import pytest
from scipy.stats import binom

from hisdb.algorithms.scans import Scans
from hisdb.algorithms.signal.mass_axis import estimate_axis, nominal_masses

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
