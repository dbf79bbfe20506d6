"""hisdb review"""

from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.decisions import ByOption, WhyOption, recorded
from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.peaks import ComponentOption, MzOption
from hisdb.cli.tables import table_text

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer()

_LISTED = [
    "run",
    "subject",
    "target",
    "status",
    "rt_s",
    "base_mz",
    "name",
    "amount",
    "unit",
    "review",
    "reviewed_by",
    "why",
    "note",
]


@command(app, "review")
def review(
    db: "Database",
    runs: RunsArgument = None,
    where: WhereOption = None,
    sequence: Annotated[str | None, typer.Option(metavar="NAME", help="All the runs of this sequence.")] = None,
    history: Annotated[str | None, typer.Option(metavar="NAME", help="The history that raises the flags.")] = None,
    at: Annotated[float | None, typer.Option(metavar="MINUTES", help="The flag's time.")] = None,
    mz: MzOption = None,
    component: ComponentOption = None,
    target: Annotated[str | None, typer.Option(metavar="NAME", help="The target whose result is meant.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every flag and result that is still open.")] = False,
    confirm: Annotated[bool, typer.Option("--confirm", help="It is right.")] = False,
    dismiss: Annotated[bool, typer.Option("--dismiss", help="It is wrong, or of no concern.")] = False,
    sign_off: Annotated[bool, typer.Option("--sign-off", help="Vouch for the runs as they now are.")] = False,
    open_only: Annotated[bool, typer.Option("--open", help="List only what is still open.")] = False,
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Confirm or dismiss flags and targets' results, and sign off. With none of those, list what there is to review.

    \b
    Examples:
      hisdb review patient --history controls --open
      hisdb review patient --history controls --at 9.31 --dismiss --why "plasticiser"
      hisdb review urine_7 --target etizolam --confirm
      hisdb review --sequence march --sign-off
    """
    rows = db.review(
        runs or (), where=where, sequence=sequence, history=history, at=at, mz=mz, component=component, target=target,
        all=everything, confirm=confirm, dismiss=dismiss, sign_off=sign_off, open_only=open_only, why=why, by=by,
    )  # fmt: skip
    return recorded(rows) if confirm or dismiss or sign_off else Shown(rows, _table)


def _table(rows: "pa.Table") -> str:
    if not len(rows):
        return "Nothing is open."
    states = [[state or "open" for state in rows["review"].to_pylist()]]
    return table_text(rows.set_column(rows.column_names.index("review"), "review", states), _LISTED)
