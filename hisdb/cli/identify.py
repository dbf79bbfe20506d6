"""hisdb identify and hisdb getid"""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.library import HistoryOption, RiToleranceOption, UseRiOption, scored_text

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer()

LibraryOption = Annotated[str | None, typer.Option("--library", metavar="NAME", help="The library to name them from.")]
AllOption = Annotated[bool, typer.Option("--all", help="Show the unnamed too, as the other formats always do.")]


@command(app, "identify")
def identify(
    db: "Database",
    runs: RunsArgument = None,
    library: LibraryOption = None,
    where: WhereOption = None,
    history: HistoryOption = None,
    threshold: Annotated[
        float | None, typer.Option(metavar="P", help="The least probability that earns a name; else 0.5.")
    ] = None,
    use_ri: UseRiOption = True,
    ri_tolerance: RiToleranceOption = None,
    show_all: AllOption = False,
    forget: Annotated[bool, typer.Option("--forget", help="Remove automatic names: all, or --library's.")] = False,
) -> Shown:
    """Name the components of runs, or a history's entries, where the library makes a name probable.

    Example: hisdb identify patient --library massbank
    """
    if forget:
        names = db.forget_names(runs or (), library, where=where, history=history)
        return Shown(names, lambda rows: f"Names removed: {len(rows)}.")
    rows = db.identify(
        runs or (),
        library or "",
        where=where,
        history=history,
        threshold=threshold,
        use_ri=use_ri,
        ri_tolerance=ri_tolerance,
    )
    details = ["derivative", "score", "probability", "ri_verdict", "ri_delta", "overruled", "rival"]
    return Shown(rows, lambda rows: _names_text(rows, ["ri", "rel_conc"], details, show_all))


def _names_text(rows: "pa.Table", position: list[str], details: list[str], show_all: bool) -> str:
    owner, item = rows.column_names[:2]
    several = [owner] * (len(rows[owner].unique()) > 1)
    counts = Counter(rows["status"].to_pylist())
    summary = f"Named {counts.pop('named', 0)} of {len(rows)}."
    if counts:
        summary += f" The rest: {', '.join(f'{n} {status}' for status, n in counts.most_common())}."
        summary += "" if show_all else " --all shows them."
    shown = rows if show_all else rows.filter(rows["name"].is_valid())
    columns = [*several, item, "rt_s", *position, *(["status", "candidate"] if show_all else ["name"]), *details]
    return f"{scored_text(shown, columns)}\n\n{summary}" if len(shown) else summary
