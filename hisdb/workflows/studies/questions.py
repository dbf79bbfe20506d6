"""Which entries differ, and how the runs lie to each other."""

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from hisdb.errors import InputError
from hisdb.session import Session, query
from hisdb.workflows.studies.members import Amounts

FALSE_DISCOVERY_RATE = 0.05  # under which commands and reports say that an entry differs
RUNS_NAMED = 6

log = logging.getLogger("hisdb")


class Question(NamedTuple):
    by: str
    paired: str | None = None
    reference: str | None = None
    as_groups: bool = False


def design(session: Session, amounts: Amounts, question: Question) -> pa.Table:
    """The rows of `study_design`, with a warning of the samples that it leaves out."""
    members = amounts.members(session)
    among = [member["run"] for member in members] if amounts.where else None
    rows = session.table(query("studies/design"), history=amounts.history, among=among, **question._asdict())
    placed = set(rows["run"].to_pylist())
    if left := [member["run"] for member in members if member["role"] == "sample" and member["run"] not in placed]:
        more = f" and {len(left) - RUNS_NAMED} more" * (len(left) > RUNS_NAMED)
        partner = " or of a partner in every group" * (question.paired is not None)
        log.warning(f"Left out, for want of a value of {question.by!r}{partner}: {', '.join(left[:RUNS_NAMED])}{more}.")
    spellings: dict[str, str] = {}
    for level in rows["level"].unique().to_pylist():
        if (first := spellings.setdefault(" ".join(level.casefold().split()), level)) != level:
            log.warning(
                f"{first!r} and {level!r} in {question.by!r} count as two groups. If they are one, mend the sheet."
            )
    return rows


def levels(session: Session, amounts: Amounts, by: str) -> dict[str, str]:
    """Each sample's group, with the groups in order."""
    rows = design(session, amounts, Question(by, as_groups=True))
    return dict(zip(rows["run"].to_pylist(), rows["level"].to_pylist(), strict=True))


def study(session: Session, amounts: Amounts, question: Question) -> pa.Table:
    return tests(session, amounts, design(session, amounts, question))


def tests(session: Session, amounts: Amounts, planned: pa.Table) -> pa.Table:
    if amounts.correct_drift:
        return session.table(
            query("studies/corrected_study"), history=amounts.history, batch=amounts.batch, planned=planned
        )
    return session.table(query("studies/study"), history=amounts.history, planned=planned)


def group_means(session: Session, amounts: Amounts, question: Question) -> pa.Table:
    if question.paired is not None or question.reference is not None:
        raise InputError("--means describes each group alone, so it takes neither --paired nor --reference.")
    return means_among(session, amounts, question.by, list(levels(session, amounts, question.by)))


def means_among(session: Session, amounts: Amounts, by: str, runs: list[str]) -> pa.Table:
    return session.table(query("studies/groups"), **amounts.parameters(), among=runs, by=by)


def principal_axes(session: Session, amounts: Amounts, runs: list[str], pcs: int) -> list[dict[str, Any]]:
    """Scores and loadings at once, a row for each component."""
    return session.rows(query("studies/axes"), **amounts.parameters(), among=runs, pcs=pcs)


def principal_components(session: Session, amounts: Amounts, *, loadings: bool, pcs: int, scaling: str) -> pa.Table:
    asked = query("studies/loadings" if loadings else "studies/scores")
    runs = [member["run"] for member in amounts.members(session)]
    return session.table(asked, **amounts.parameters(), among=runs if amounts.where else None, pcs=pcs, scaling=scaling)


def differs(line: dict[str, Any]) -> bool:
    """Of a row of `history_study`."""
    return line["q_value"] is not None and line["q_value"] < FALSE_DISCOVERY_RATE


def headline(lines: Sequence[dict[str, Any]], by: str) -> str:
    tested, found = [line for line in lines if line["p_value"] is not None], sum(map(differs, lines))
    is_trend = bool(tested) and tested[0]["log2_slope"] is not None
    verb = f"follow{'s' * (found < 2)} {by}" if is_trend else f"differ{'s' * (found < 2)} by {by}"
    text = (
        f"{found or 'None'} of {len(tested)} entries {verb}, at a false discovery rate of {FALSE_DISCOVERY_RATE:.0%}."
    )
    if len(tested) < len(lines):
        text += f" {len(lines) - len(tested)} more could not be tested."
    if is_trend:
        text += f" This is a trend from {tested[0]['reference']} to {tested[0]['level']}; --as-groups compares groups."
    return text
