"""A history's amounts as a table, and how well each entry is measured."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from hisdb.algorithms.scans import Floats
from hisdb.errors import InputError
from hisdb.session import Session, query
from hisdb.workflows.studies.members import Amounts

LEAST_QCS_FOR_RSD = 3

Entry = dict[str, Any]

log = logging.getLogger("hisdb")


class Filters(NamedTuple):
    """Which entries to keep. The three limits are in percent."""

    min_n: int = 1
    max_qc_rsd: float | None = None
    max_d_ratio: float | None = None
    max_blank_ratio: float | None = None
    named: bool = False

    @property
    def by_quality(self) -> bool:
        return self != Filters(self.min_n, named=self.named)


class Matrix(NamedTuple):
    members: list[dict[str, Any]]
    entries: list[Entry]  # rows of `history_entries`, in order of elution
    cells: pa.Table  # run by run

    def values(self, column: str = "rel_conc") -> Floats:
        """Runs by entries, with NaN for null."""
        return np.asarray(self.cells[column].to_numpy(), float).reshape(len(self.members), len(self.entries))


def read_matrix(session: Session, amounts: Amounts, filters: Filters, *, fill: bool = False) -> Matrix:
    members = amounts.members(session)
    _check(amounts.history, session.rows(query("studies/members"), history=amounts.history), filters)
    names = [member["run"] for member in members]
    cells = session.table(query("studies/table"), **amounts.parameters(), among=names, fill=fill, **filters._asdict())
    known = {entry["entry"]: entry for entry in session.rows("from described_entries($h)", h=amounts.history)}
    entries = [known[entry] for entry in cells["entry"][: len(cells) // len(members)].to_pylist()]
    if filters.by_quality:
        tell = log.info if entries else log.warning
        tell(f"{len(entries)} of {len(known)} entries pass the filters, whose limits are in percent.")
    matrix = Matrix(members, entries, cells)
    if not amounts.correct_drift:
        return matrix._replace(cells=cells.drop_columns("drift_factor"))
    covered = np.array([member["role"] not in ("blank", "ladder") for member in members])
    if missed := int((np.isnan(matrix.values("drift_factor")) & (matrix.values() > 0))[covered].any(axis=0).sum()):
        log.warning(
            f"{missed} of {len(entries)} entries stay uncorrected in a batch, where too few QCs hold them. "
            "`hisdb history quality --correct-drift` shows which."
        )
    return matrix


def wide_table(matrix: Matrix, *, readable: bool) -> pa.Table:
    headings = readable_headings(matrix.entries) if readable else list(map(_plain_heading, matrix.entries))
    columns = {h: pa.array(values, from_pandas=True) for h, values in zip(headings, matrix.values().T, strict=True)}
    return pa.table({"run": [member["run"] for member in matrix.members]} | columns)


def quality(session: Session, amounts: Amounts) -> pa.Table:
    roles = Counter(member["role"] for member in amounts.members(session))
    if roles["qc"] < LEAST_QCS_FOR_RSD and not roles["blank"] and not amounts.correct_drift:
        raise InputError(
            f"Quality figures need {LEAST_QCS_FOR_RSD} members whose role is qc, or one whose role is blank. "
            f"The history {amounts.history!r} has {roles['qc']} and none."
        )
    asked = "from history_quality($history, correct_drift := $correct_drift, batch_by := $batch::varchar)"
    return session.table(asked, **amounts.parameters())


def readable_headings(entries: Sequence[Entry], spelt: Callable[[str], str] = str) -> list[str]:
    """Each entry's name, else its position and base peak. Where two agree, more is added until they differ."""

    def choices(entry: Entry) -> list[str]:
        place = f"{entry['rt_s'] / 60:.2f} min" if entry["ri"] is None else f"RI {entry['ri']:.0f}"
        name, nameless = " ".join((entry["name"] or "").split()), f"{place} m/z {entry['base_mz']}"
        longer = f"{name} ({place})" if name else nameless
        return [spelt(text) for text in (name or nameless, longer, f"{longer} entry {entry['entry']}")]

    options = list(map(choices, entries))
    while True:
        counts = Counter(["run", "", *(texts[0].casefold() for texts in options)])
        clashing = [texts for texts in options if counts[texts[0].casefold()] > 1 and len(texts) > 1]
        if not clashing:
            return [texts[0] for texts in options]
        for texts in clashing:
            del texts[0]


def _plain_heading(entry: Entry) -> str:
    """A name that R, pandas and spreadsheets all leave as it is."""
    return "_".join([f"entry_{entry['entry']}", *re.findall(r"[A-Za-z0-9]+", entry["name"] or "")])


def _check(history: str, members: Sequence[dict[str, Any]], filters: Filters) -> None:
    roles = Counter(member["role"] for member in members)
    needs = {
        "--max-qc-rsd": (filters.max_qc_rsd, {"qc": LEAST_QCS_FOR_RSD}),
        "--max-d-ratio": (filters.max_d_ratio, {"qc": LEAST_QCS_FOR_RSD, "sample": 2}),
        "--max-blank-ratio": (filters.max_blank_ratio, {"blank": 1, "sample": 1}),
    }
    for option, (limit, least) in needs.items():
        if limit is None:
            continue
        if not limit >= 0:
            raise InputError(f"{option} is a percentage of 0 or more, not {limit:g}.")
        for role, count in least.items():
            if roles[role] < count:
                raise InputError(
                    f"{option} needs {count} or more members whose role is {role}, and {history!r} has {roles[role]}. "
                    "`hisdb history add` adds them."
                )
