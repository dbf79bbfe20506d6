"""Whether a run is SIM. Headers mislead (SIM runs say "Mass Scan"), so the scans decide."""

from collections.abc import Sequence

import numpy as np

from hisdb.algorithms.scans import Floats, Scans
from hisdb.algorithms.signal.mass_defects import ALKANE_PER_MZ, BROMINE_PER_MZ

MAX_SIM_IONS = 128  # in one group, on any quadrupole
MIN_GROUP_SCANS = 5
MIN_GROUPED_SHARE = 0.95
MIN_UNBROKEN_SCAN_MASSES = 20
MAX_SETTINGS_PER_MASS = 1.2
SETTING_OFFSETS_MZ = (-0.5, 0.6)  # of a SIM setting from its nominal mass: bromine lowers it, hydrogen raises it
MAX_SETTING_OFFSET_MZ = 0.85  # of a heavy ion, as in decabromodiphenyl ether
FIRST_LOOK_POINTS = 20_000
MIN_SETTING_SCANS, MIN_SETTING_SHARE = 100, 0.03  # more than a peak or two in a full scan


def is_sim(scans: Scans) -> bool:
    return bool(np.diff(scans.offsets).max() <= MAX_SIM_IONS) and (_repeats_groups(scans) or _repeats_settings(scans))


def watches(sim: Scans, masses: Sequence[int], start_s: float, end_s: float) -> bool:
    """Whether SIM scans record all these nominal masses in the middle half of a window."""
    margin_s = (end_s - start_s) / 4
    nominal = np.asarray(masses)[:, None]
    offsets = np.unique(sim.between(start_s + margin_s, end_s - margin_s).mz) - nominal
    lowest = np.clip(BROMINE_PER_MZ * nominal, -MAX_SETTING_OFFSET_MZ, SETTING_OFFSETS_MZ[0])
    highest = np.clip(ALKANE_PER_MZ * nominal, SETTING_OFFSETS_MZ[1], MAX_SETTING_OFFSET_MZ)
    return bool(((offsets >= lowest) & (offsets < highest)).any(axis=1).all())


def _repeats_settings(scans: Scans) -> bool:
    """Where a threshold drops weak ions, SIM still shows: each mass is a setting such as 128.1, never measured anew."""
    if not _one_value_per_mass(np.unique(scans.mz[:FIRST_LOOK_POINTS])):  # spares a full scan the sort below
        return False
    masses, occurrences = np.unique(scans.mz, return_counts=True)
    lasting = np.median(occurrences) >= max(MIN_SETTING_SCANS, MIN_SETTING_SHARE * len(scans))
    return bool(lasting and _one_value_per_mass(masses) and (masses != np.rint(masses)).any())


def _one_value_per_mass(masses: Floats) -> bool:
    return len(masses) <= MAX_SETTINGS_PER_MASS * len(np.unique(np.rint(masses)))


def _repeats_groups(scans: Scans) -> bool:
    """SIM records the same few masses in scan after scan, and changes them only between groups."""
    counts = np.diff(scans.offsets)
    last_masses = np.rint(scans.mz[scans.offsets[1:] - 1])
    if np.count_nonzero(np.diff(last_masses)) + np.count_nonzero(np.diff(counts)) > len(scans) / 2:
        return False  # most full scans are told without a pass over their points
    mass_sums = np.bincount(scans.scan_of_points(), np.rint(scans.mz) ** 2, minlength=len(scans))
    starts = np.flatnonzero(np.diff(mass_sums, prepend=-1))
    lengths = np.diff(starts, append=len(scans))
    grouped = lengths[(lengths >= MIN_GROUP_SCANS) & (counts[starts] > 0)].sum()
    if grouped < MIN_GROUPED_SHARE * len(scans):
        return False
    # With no threshold, a narrow full scan also repeats its masses, but leaves few out.
    masses = np.unique(np.rint(scans.mz))
    return bool(counts.max() < MIN_UNBROKEN_SCAN_MASSES or counts.max() < 0.8 * (np.ptp(masses) + 1))
