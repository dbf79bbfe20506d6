"""Molecular formulas, as libraries write them."""

import re
from collections import Counter

# Of each element's commonest isotope, in daltons. D is deuterium.
MASSES = {
    "H": 1.00782503, "D": 2.01410178, "B": 11.0093054, "C": 12.0, "N": 14.0030740, "O": 15.9949146, "F": 18.9984032,
    "Si": 27.9769265, "P": 30.9737620, "S": 31.9720712, "Cl": 34.9688527, "As": 74.9215946, "Br": 78.9183376,
    "Se": 79.9165218, "Sn": 119.902202, "I": 126.904472,
}  # fmt: skip
_ATOMS = re.compile(r"([A-Z][a-z]?)([0-9]*)")


def atoms(formula: str) -> Counter[str]:
    """Empty for anything but a plain run of elements and counts."""
    counts: Counter[str] = Counter()
    if not _ATOMS.sub("", formula).strip():
        for element, count in _ATOMS.findall(formula):
            counts[element] += int(count or 1)
    return counts


def hill_notation(counts: Counter[str]) -> str:
    first = ("C", "H") if "C" in counts else ()
    ordered = sorted(counts, key=lambda element: (element not in first, element))
    return "".join(f"{element}{counts[element] if counts[element] != 1 else ''}" for element in ordered)


def monoisotopic_mass(counts: Counter[str]) -> float | None:
    return sum(MASSES[element] * n for element, n in counts.items()) if counts and set(counts) <= set(MASSES) else None
