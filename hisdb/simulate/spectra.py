"""Made-up EI spectra. They follow the rules of fragmentation loosely, and are no reference for real compounds."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats, Integers

BASE_PEAK = 100.0
SMALLEST_ION = 0.1
CARBON_13_PER_MZ = 0.011 / 14  # about one carbon atom for every 14 mass units
COMMON_IONS = (41, 43, 45, 51, 55, 57, 59, 65, 69, 73, 75, 77, 91, 105, 147)


class Spectrum(NamedTuple):
    """Unpacks into a peak: `Peak(rt_s, area, *spectrum)`."""

    mz: Integers  # ascending
    intensity: Floats  # 100 at the base peak


def with_isotopes(ions: Mapping[int, float], *, silicon_atoms: float = 0) -> Spectrum:
    """A spectrum from its monoisotopic ions, each given its M+1 and M+2."""
    total: defaultdict[int, float] = defaultdict(float)
    for mz, intensity in ions.items():
        silicon = min(silicon_atoms, mz // 73)
        first = CARBON_13_PER_MZ * mz + 0.051 * silicon
        for step, share in enumerate((1, first, first**2 / 2 + 0.034 * silicon)):
            total[mz + step] += intensity * share
    masses = np.array(sorted(total), dtype=np.int64)
    intensities = np.array([total[mz] for mz in masses.tolist()])
    intensities *= BASE_PEAK / intensities.max()
    kept = intensities >= SMALLEST_ION
    return Spectrum(masses[kept], intensities[kept])


def random_spectrum(
    seed: int | np.random.Generator = 0, *, mz_range: tuple[int, int] = (40, 400), fragments: int = 20
) -> Spectrum:
    """A few strong ions and many weak ones, some of which most compounds share."""
    rng = np.random.default_rng(seed)
    low, high = mz_range[0], max(mz_range[0], mz_range[1] - 2)
    molecular = int(rng.integers(low + (high - low) // 3, high + 1))
    own = rng.integers(low, molecular + 1, size=fragments).tolist()
    ions = dict(zip(own, rng.permutation(0.72 ** np.arange(fragments) + 0.01).tolist(), strict=True))
    ions[molecular] = ions.get(molecular, 0) + rng.uniform(0.02, 0.4)
    for mz in rng.choice(COMMON_IONS, size=5, replace=False).tolist():
        if low <= mz < molecular:
            ions[mz] = ions.get(mz, 0) + rng.uniform(0.02, 0.3)
    return with_isotopes(ions)


def alkane_spectrum(carbons: int) -> Spectrum:
    """An n-alkane: the alkyl series 43, 57, 71... falling away from 57, and a weak molecular ion."""
    ions = {14 * carbons + 2: 12 * 0.88**carbons + 0.3}
    for length in range(3, carbons - 1):
        alkyl = {3: 80.0, 4: 100.0, 5: 35.0 + carbons, 6: 20.0 + carbons}.get(length, 14 * 0.74 ** (length - 7) + 0.4)
        ions |= {
            14 * length + 1: alkyl,
            14 * length: 0.14 * alkyl,
            14 * length - 1: alkyl * (0.5 if length < 4 else 0.2),
        }
    return with_isotopes(ions)


def fame_spectrum(carbons: int) -> Spectrum:
    """The methyl ester of the saturated acid with `carbons` atoms: m/z 74, the series 87, 101..., and M, M-31, M-43."""
    molecular = 14 * carbons + 46
    ions = {41: 25.0, 43: 32.0, 55: 24.0, 57: 16.0, 59: 9.0, 69: 11.0, 74: 100.0, 75: 12.0, 87: 38.0 + 1.3 * carbons}
    ions |= {mz: 13.0 if mz == 143 else 2.5 for mz in range(101, molecular - 43, 14)}
    ions |= {molecular - 43: 8.0, molecular - 31: 6.0, molecular - 29: 2.0, molecular: 0.6 * carbons - 2.5}
    return with_isotopes(ions)
