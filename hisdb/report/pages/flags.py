"""Telling of NEW, MISSING, HIGH and LOW."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from hisdb.report import words
from hisdb.report.page import Record
from hisdb.report.statuses import COMPARED, POINTED_OUT, compared

SAME_FINDING_WIDTHS = 3.0
LEAST_SHARE_TOLD, LARGEST_TOLD = 0.01, 3


def is_flagged(record: Record) -> bool:
    return bool(record["status"]) and compared(record["status"]).needs_attention


def is_pointed_out(record: Record) -> bool:
    """Not flagged, but `compare` lists it all the same."""
    return not is_flagged(record) and record.get("reason") in POINTED_OUT


def tally(flags: Sequence[Record]) -> str:
    counts = Counter(flag["status"] for flag in flags)
    return words.listed(f"{counts[status.word]} {status.word.lower()}" for status in COMPARED if counts[status.word])


def new_share(amounts: Sequence[tuple[str, float]]) -> str:
    """A sentence on the weight of what is new, which a count does not tell. `amounts` come with their statuses."""
    new = sorted((amount for status, amount in amounts if status == "NEW"), reverse=True)
    total = sum(amount for _, amount in amounts)
    share = sum(new) / (total or 1)
    if share < LEAST_SHARE_TOLD:
        return ""
    first = words.percent(sum(new[:LARGEST_TOLD]) / total)
    largest = f"; the largest {LARGEST_TOLD} alone are {first}" if len(new) > 2 * LARGEST_TOLD else ""
    return f" New compounds are {words.percent(share)} of its total area{largest}."


def doubts(records: Sequence[Record]) -> str:
    """A sentence to follow "no flags", which must not be taken for "all is well"."""
    count = sum(compared(record["status"]) not in COMPARED for record in records)
    return f" {words.counted(count, 'compound')} could not be decided." if count else ""


def change(status: str, amount: float | None, fold: float | None) -> str | None:
    """A flag's size: the amount of what is new, the fold of what is high or low."""
    if status == "NEW" and amount:
        return f"{words.number(amount)}%"
    return words.fold(fold) if status in ("HIGH", "LOW") and fold else None


def add_briefs(flags: Sequence[Record], runs: Sequence[Record]) -> None:
    """Give flags their `brief`. The same finding in several runs is told once, by its first row."""
    reach_s = SAME_FINDING_WIDTHS * max(run["fwhm_s"] or 0 for run in runs)
    findings: defaultdict[tuple[bool, int], list[list[Record]]] = defaultdict(list)
    for flag in flags:
        alike = findings[flag["status"] in ("NEW", "HIGH"), flag["base_mz"]]
        for same in alike:
            if abs(same[0]["rt_s"] - flag["rt_s"]) <= reach_s and all(other["run"] != flag["run"] for other in same):
                same.append(flag)
                break
        else:
            alike.append([flag])
    for first, *others in (same for alike in findings.values() for same in alike):
        size = None if others else change(first["status"], first["rel_conc"], first["fold"])
        where = f"{1 + len(others)} runs" if others else words.shortened(first["run"]) if len(runs) > 1 else None
        first["brief"] = words.joined(words.finding(first), size, where, "in blanks" if first["in_blanks"] else None)
