"""hisdb decisions, and what the commands that decide share."""

from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.messages import harmless
from hisdb.cli.tables import aligned

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer(
    name="decisions", help="See who decided what and why, and take a decision back.", no_args_is_help=True
)

WhyOption = Annotated[str | None, typer.Option("--why", metavar="TEXT", help="The reason, for the record.")]
ByOption = Annotated[str | None, typer.Option("--by", metavar="NAME", help="Who decides; else the login name.")]


def recorded(rows: "pa.Table") -> Shown:
    """Rows of `decisions` that a command has just made, shown as a line each."""
    return Shown(rows, _confirmations)


@command(app, "list")
def list_decisions(
    db: "Database",
    runs: RunsArgument = None,
    where: WhereOption = None,
    history: Annotated[str | None, typer.Option(metavar="NAME", help="Only those about this history.")] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Only this person's.")] = None,
    standing: Annotated[bool, typer.Option("--standing", help="Only those in force.")] = False,
) -> Shown:
    """List the decisions in order, with those that were undone or no longer apply.

    Example: hisdb decisions list patient
    """
    return Shown(db.decisions.list(runs or (), where=where, history=history, by=by, standing=standing), _trail)


@command(app, "undo")
def undo(
    db: "Database",
    decisions: Annotated[list[int], typer.Argument(metavar="DECISION", help="Numbers from `decisions list`.")],
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Take decisions back. They stay on record, and so does the undo.

    Example: hisdb decisions undo 12 --why "wrong vial"
    """
    return recorded(db.decisions.undo(decisions, why=why, by=by))


def _concerning(row: dict[str, str | None]) -> str:
    return ", ".join(filter(None, (row["run"], row["history"], row["sequence"])))


def _confirmations(rows: "pa.Table") -> str:
    return "\n".join(harmless(f"Decision {r['decision']} ({_concerning(r)}): {r['what']}.") for r in rows.to_pylist())


def _trail(table: "pa.Table") -> str:
    rows = table.to_pylist()
    if not rows:
        return "No decisions."
    columns = {
        "decision": [row["decision"] for row in rows],
        "made_at (UTC)": [row["made_at"] for row in rows],
        "made_by": [row["made_by"] for row in rows],
        "about": [_concerning(row) for row in rows],
        "what": [row["what"] for row in rows],
        "why": [row["why"] for row in rows],
        "state": [
            f"undone by {row['undone_by']}" if row["undone"] else row["lapsed"] and f"lapsed: {row['lapsed']}"
            for row in rows
        ],
    }
    return aligned({name: values for name, values in columns.items() if any(values)})
