"""Hit lists that other software saved: a row for each peak, with the name that its spectrum got and its RI."""

from pathlib import Path
from statistics import median_high
from typing import NamedTuple

from hisdb.errors import InputError
from hisdb.readers.tables import read_table

COLUMNS = {
    "name": ("compound", "compound name", "hit name"),
    "ri": ("retention index", "kovats", "ki", "lri"),
    "score": ("similarity", "match", "match factor"),
    "cas": ("cas number", "cas no"),
    "inchikey": (),
    "group": (),
}


class HitList(NamedTuple):
    rows: list[dict[str, str | float | None]]
    notes: list[str]  # warnings to show


def read_hit_list(path: str | Path, encoding: str | None = None) -> HitList:
    """Scores come back from 0 to 1, whether the file's go to 1, 100 or 1000."""
    table = read_table(path, COLUMNS, required=["name", "ri"], encoding=encoding)
    if not len(table):
        raise InputError(f"{path}: the list has a header but no hits.")
    ris, scores = table.numbers("ri", within=(100, 10_000)), table.numbers("score", within=(0, 1000))
    texts = {column: table.text(column) for column in ("name", "cas", "inchikey", "group")}
    usual = median_high([score for score in scores if score] or [0])  # so that one slip cannot rescale the rest
    full_score = 1 if usual <= 1 else 100 if usual <= 100 else 1000
    rows: list[dict[str, str | float | None]] = []
    for row in table.rows():
        ri, score = ris[row], scores[row]
        if not texts["name"][row]:
            table.reject(row, "the hit has no name")
        if ri is not None and ri <= 0:
            table.reject(row, f"{ri:g} is not a retention index", "ri")
        if score is not None and not 0 <= score <= full_score:
            table.reject(row, f"the list's scores go from 0 to {full_score}, and {score:g} does not", "score")
        numbers = {"line": table.lines[row], "ri": ri, "score": score and score / full_score}
        rows.append({**numbers, **{column: cells[row] or None for column, cells in texts.items()}})
    return HitList(rows, table.warnings())
