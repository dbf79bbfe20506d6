"""Which of a library's spectra are one target. A compound's labelled forms, derivatives and stereoisomers are not."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

UNSPECIFIED = "UHFFFAOY"  # the second block of an InChIKey that says nothing of stereochemistry or isotopes
LABEL = re.compile(r"(?<![a-z0-9])(?:d\d+|2h\d+|13c\d*|15n\d*|18o\d*|37cl\d*)(?![a-z0-9])|deuter")
SAME_RI = 10.0

Key = dict[str, Any]  # a row of the query `library_keys`


def replicate_sets(keys: Sequence[Key]) -> list[list[Key]]:
    """In the order of their first spectra."""
    sets: list[list[Key]] = []
    by_compound: defaultdict[tuple[str, str | None], list[list[Key]]] = defaultdict(list)
    for key in keys:
        related = by_compound[key["compound"], key["derivative"]]
        fitting = [own for own in related if not any(_differ(key, other) for other in own)]
        namesakes = [own for own in fitting if any(other["name"].casefold() == key["name"].casefold() for other in own)]
        if fitting:
            (namesakes or fitting)[0].append(key)
        else:
            related.append(alone := [key])
            sets.append(alone)
    return sets


def _differ(a: Key, b: Key) -> bool:
    """Under one name, only identifiers that contradict each other part two spectra. Under two, any difference does."""
    names, layers = [key["name"].casefold() for key in (a, b)], {a["layers"], b["layers"]} - {None}
    if names[0] == names[1]:
        return len(layers - {UNSPECIFIED}) > 1
    comparable = None not in (a["ri"], b["ri"]) and all(a[key] == b[key] for key in ("ri_scale", "column_class"))
    return (
        len(layers) > 1
        or len({a["cas"], b["cas"]} - {None}) > 1
        or LABEL.findall(names[0]) != LABEL.findall(names[1])
        or (comparable and abs(a["ri"] - b["ri"]) > SAME_RI)
    )
