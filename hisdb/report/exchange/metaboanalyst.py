"""The table of MetaboAnalyst's one-factor statistics: samples in rows, each followed by its class.

Names must be unique, and of English letters, digits and underscores. Values must be positive, or else empty.
"""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from hisdb.report.files import write_rows
from hisdb.session import Session
from hisdb.store.outputs import replacing
from hisdb.workflows.studies import questions
from hisdb.workflows.studies.members import Amounts
from hisdb.workflows.studies.tables import Matrix, readable_headings

LEADING = ("Sample", "Label")
LEAST_GROUP = 3

log = logging.getLogger("hisdb")


def write(session: Session, path: Path, amounts: Amounts, matrix: Matrix, by: str) -> None:
    levels = questions.levels(session, amounts, by)
    rows = [row for row, member in enumerate(matrix.members) if member["run"] in levels]
    runs = [matrix.members[row]["run"] for row in rows]
    labels = _labels(Counter(levels.values()))
    values = matrix.values()[rows]
    columns = [_distinct(runs), [labels[levels[run]] for run in runs]]
    columns += [pa.array(column, from_pandas=True) for column in np.where(values > 0, values, np.nan).T]
    with replacing(path) as handle:
        write_rows(pa.table(columns, _distinct([*LEADING, *readable_headings(matrix.entries, _plain)])), "csv", handle)


def _labels(sizes: Counter[str]) -> dict[str, str]:
    """By group. A sign is spelt out, since it alone tells ER+ from ER-."""
    signed = [re.sub(r"(?<!\w)-|-(?!\w)", " minus ", group).replace("+", " plus ") for group in sizes]
    labels = dict(zip(sizes, _distinct(signed), strict=True))
    if changed := [f"{group!r} is {label}" for group, label in labels.items() if label != group.replace(" ", "_")]:
        log.info(f"In the file, {', '.join(changed)}.")
    if small := [repr(group) for group, size in sizes.items() if size < LEAST_GROUP]:
        log.warning(
            f"MetaboAnalyst refuses a group of under {LEAST_GROUP} samples: {', '.join(small)}. "
            "Leave such runs out with --where."
        )
    return labels


def _plain(text: str) -> str:
    """Greek letters are spelt out, since they alone tell some isomers apart."""
    letters = [
        unicodedata.name(c).split()[-1].lower() if "\u0391" <= c <= "\u03c9" and c.isalpha() else c
        for c in unicodedata.normalize("NFKD", text.replace("m/z ", "mz"))
        if not unicodedata.combining(c)
    ]
    return "_".join(re.findall(r"[A-Za-z0-9]+", "".join(letters)))


def _distinct(texts: Sequence[str]) -> list[str]:
    """Plain names, numbered where they would be the same. R reads `NA` as a missing value."""
    names: dict[str, str] = {"na": ""}
    for text in texts:
        name = stem = _plain(text) or "unnamed"
        number = 1
        while name.lower() in names:
            number += 1
            name = f"{stem}_{number}"
        names[name.lower()] = name
    return list(names.values())[1:]
