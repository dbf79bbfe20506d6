"""Carbon numbers from the ways that people name a ladder's members: 12, C12, n-dodecane, methyl laurate."""

import re

_UNITS = ("", "hen", "do", "tri", "tetra", "penta", "hexa", "hepta", "octa", "nona")
_TENS = {10: "dec", 20: "cos", 30: "triacont", 40: "tetracont", 50: "pentacont"}
STEMS = (
    dict(zip(("meth", "eth", "prop", "but", "pent", "hex", "hept", "oct", "non"), range(1, 10), strict=True))
    | {unit + stem: tens + ones for tens, stem in _TENS.items() for ones, unit in enumerate(_UNITS)}
    | {"undec": 11, "eicos": 20, "icos": 20, "heneicos": 21, "henicos": 21, "uncos": 21, "untriacont": 31}
)
ACIDS = (
    {"butyr": 4, "valer": 5, "capro": 6, "enanth": 7, "capryl": 8, "pelargon": 9, "capr": 10, "laur": 12}
    | {"myrist": 14, "palmit": 16, "margar": 17, "stear": 18, "arachid": 20, "behen": 22, "lignocer": 24}
    | {"cerot": 26, "montan": 28, "meliss": 30}
)


def carbons_in_name(name: str) -> int | None:
    """Of an n-alkane, or of the acid in a saturated methyl ester."""
    name = name.strip().lower()
    if number := re.fullmatch(r"(\d+)(?:[.,]0+)?", name):
        return int(number[1])
    if number := re.search(r"(?<![a-z\d])n?c[-_ ]?(\d+)(?::0|h\d+)?(?![\d:a-z])", name):
        return int(number[1])
    words = re.sub(r"\b(n|normal|methyl|ester|acid|fame)\b|^methyl(?=[a-z]+ate$)", " ", name).replace("-", " ")
    if word := re.fullmatch(r"[\s,]*([a-z]+?)(ane?|anoate|anoic|ate|ic)[\s,]*", words):
        if word[2].startswith("an") and word[1] in STEMS:
            return STEMS[word[1]] if word[2].startswith("ano") or "methyl" not in name else None
        return ACIDS.get(word[1] + "an" * word[2].startswith("an"))
    return None


def is_ester_name(name: str) -> bool:
    return re.search(r"(?i)fame|methyl\s*ester|methyl.*ate\b|\d:0\b", name) is not None
