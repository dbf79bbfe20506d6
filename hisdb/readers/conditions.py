"""The column classes and temperature programs under which retention indices are measured, however spelled."""

import re
from difflib import get_close_matches
from functools import lru_cache

NON_POLAR, SEMI_NON_POLAR, POLAR = COLUMN_CLASSES = ("standard non-polar", "semi-standard non-polar", "standard polar")
PROGRAMS = ("isothermal", "ramp", "complex")

CLASS_SPELLINGS = {
    NON_POLAR: ("standardnonpolar", "stdnonpolar", "standardapolar", "stdnp", "snp"),
    SEMI_NON_POLAR: ("semistandardnonpolar", "semistdnonpolar", "semistandard", "seminonpolar", "semistdnp", "ssnp"),
    POLAR: ("standardpolar", "stdpolar", "stdp", "sp"),
}
PROGRAM_SPELLINGS = {
    "isothermal": ("isothermal", "isotherm", "iso"),
    "ramp": ("ramp", "ramped", "temperatureramp", "linearramp"),
    "complex": ("complex", "custom", "customprogram", "customtemperatureprogram", "multiramp"),
}
BRANDS = "db|hp|rtx|rxi|zb|vf|bpx?|spb|at|cbp|tg|tr|slb|ec|mdn|pte|elite|equity|optima|ov|inertcap|mxt"
MAKERS = re.compile(r"(?:(?:agilent|j ?& ?w|restek|supelco|phenomenex|zebron|thermo|sge|shimadzu|sh)[\s-]+)*")
PHASES = {  # searched in the lower-case name without its punctuation, in this order
    POLAR: r"wax|^peg|^cw20|ffap|polyethyleneglycol|^bp2[01]$|^at1000|^sp1000|^ov351|nukol",
    SEMI_NON_POLAR: rf"^({BRANDS})5(?!\d)|^se5[24]|^cpsil8|^ultra2|^5phenyl|^5diphenyl",
    NON_POLAR: rf"^({BRANDS}|ultra)1(?!\d)"
    r"|^(ov|hp)101|^se30|^cpsil5|^sp2100|^sf96|^dc200|petrocol|pona|^(100|poly)?(di)?methyl(poly)?sil",
}
TYPING_SLIP_SIMILARITY = 0.92  # one wrong letter in "standardpolar"; "nonstandardpolar" is further off


@lru_cache(maxsize=1024)
def column_class(text: str) -> str | None:
    """One of COLUMN_CLASSES, or None when the text does not settle it, as "non-polar" alone does not."""
    return _spelled(text, CLASS_SPELLINGS)


@lru_cache(maxsize=1024)
def program(text: str) -> str | None:
    """One of PROGRAMS, or None."""
    return _spelled(text, PROGRAM_SPELLINGS)


@lru_cache(maxsize=4096)
def class_of_phase(phase: str) -> str | None:
    """The class of a stationary phase such as "DB-5ms", or None for one outside the common families."""
    name = MAKERS.sub("", phase.lower(), count=1)
    words = re.split(r"(?<=\d)[^a-z0-9]+(?=\d)", name)  # "HP-5 30 m" is not an HP-530
    key = " ".join(map(_key, words))
    return next((known for known, pattern in PHASES.items() if re.search(pattern, key)), None)


def is_phase(text: str) -> bool:
    """Whether text names a stationary phase of any class, as DB-17 does."""
    return bool(re.match(rf"({BRANDS}|cpsil|se|sp)x?\d", _key(text)) or re.search(r"[A-Za-z]{2}-\d", text))


def _spelled(text: str, spellings: dict[str, tuple[str, ...]]) -> str | None:
    names = {spelling: name for name, known in spellings.items() for spelling in known}
    near = get_close_matches(_key(text)[:100], names, n=1, cutoff=TYPING_SLIP_SIMILARITY)
    return names[near[0]] if near else None


def _key(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())
