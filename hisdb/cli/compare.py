"""hisdb compare"""

from collections import Counter, defaultdict
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.messages import harmless
from hisdb.cli.tables import aligned
from hisdb.report.statuses import POINTED_OUT, unusualness

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

FLAGS = ("NEW", "MISSING", "HIGH", "LOW")
STATUSES = (*FLAGS, "NOT_ACQUIRED", "NO_AMOUNT", "TRACE", "OK")
NOTHING_FLAGGED = "Nothing is flagged. --all lists every row."

AllOption = Annotated[bool, typer.Option("--all", help="List the rows that are not flagged too.")]

app = typer.Typer()

_FORMATS = {"rt_min": ".3f", "ri": ".1f", "hist_ri": ".1f", "sd": ".1f", "%sd": ".0f", "hist_min": ".3f"}


@command(app, "compare")
def compare(
    db: "Database",
    history: Annotated[str, typer.Option(metavar="NAME", help="The history to compare with.", show_default=False)],
    runs: RunsArgument = None,
    where: WhereOption = None,
    everything: AllOption = False,
    among: Annotated[
        str | None,
        typer.Option(metavar="SQL", help="Only the members that meet a condition, such as \"site = 'north'\"."),
    ] = None,
    open_only: Annotated[bool, typer.Option("--open", help="Only the flags that nobody has reviewed.")] = False,
) -> Shown:
    """Show what is new, missing, high or low in runs, against a history.

    Example: hisdb compare patient --history controls
    """
    rows = db.compare(runs or (), history=history, where=where, among=among, open_only=open_only)
    return Shown(rows, partial(comparison_text, everything=everything) if len(rows) or not open_only else _nothing_open)


def _nothing_open(_: "pa.Table") -> str:
    return "No flag is open."


def comparison_text(rows: "pa.Table", *, everything: bool = False) -> str:
    """For each run the table of Smith et al. (1977), the most unusual run first, and in each its largest flags."""
    by_run = defaultdict(list)
    for row in rows.to_pylist():
        by_run[row["run"]].append(row)
    runs = sorted(by_run.values(), key=lambda lines: -(lines[0]["unusualness"] or 0))
    return "\n\n".join(_run_text(lines, everything) for lines in runs) or "There is nothing to compare."


def heading(subject: str, history: str, lines: list[dict[str, Any]]) -> str:
    counts = Counter(line["status"] for line in lines)
    scale = f", scale {lines[0]['scale']:.3g}" if lines and lines[0]["scale"] not in (None, 1) else ""
    tally = ", ".join(f"{counts[status]} {status}" for status in STATUSES if counts[status])
    return harmless(f"{subject} against {history}{scale}: {tally or 'no compounds'}")


def _run_text(lines: list[dict[str, Any]], everything: bool) -> str:
    flagged = sorted((line for line in lines if line["status"] in FLAGS), key=_urgency)
    others = [line for line in lines if line["status"] not in FLAGS]
    shown = flagged + [line for line in others if everything or line["reason"] in POINTED_OUT]
    table = f"\n{_table(shown)}" if shown else NOTHING_FLAGGED
    return f"{heading(lines[0]['run'], lines[0]['history'], lines)}\n{unusualness(lines[0])}\n{table}"


def _urgency(line: dict[str, Any]) -> tuple[bool, int, float]:
    return line["in_blanks"], FLAGS.index(line["status"]), -max(line["rel_conc"] or 0, line["history_rel_conc"] or 0)


def _table(lines: list[dict[str, Any]]) -> str:
    def values(key: str, per: float | None = None) -> list[Any]:
        return [line[key] / per if per and line[key] is not None else line[key] for line in lines]

    by_ri = any(line["history_ri"] is not None or line["ri"] is not None for line in lines)
    columns = {
        "status": values("status"),
        "rt_min": values("rt_s", 60),
        "ri": values("ri"),
        "m/z": values("base_mz"),
        "rel_conc": values("rel_conc"),
        "entry": values("entry"),
        "n": values("n"),
        **({"hist_ri": values("history_ri"), "sd": values("history_ri_sd")} if by_ri else {}),
        **({} if by_ri else {"hist_min": values("history_rt_s", 60)}),
        "mean": values("history_rel_conc"),
        "%sd": values("history_rel_conc_rsd"),
        "discrepancy": values("discrepancy"),
        "name": [line["name"] or (line["description"] and f"[{line['description']}]") for line in lines],
        "changed": values("changed"),
        "review": values("review"),
        "note": ["; ".join(filter(None, [line["in_blanks"] and "in blanks", line["note"]])) or None for line in lines],
    }
    return aligned({title: cells for title, cells in columns.items() if any(c is not None for c in cells)}, _FORMATS)
