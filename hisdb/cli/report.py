"""hisdb report"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.frame import RunsArgument, WhereOption, command
from hisdb.cli.messages import harmless, tell
from hisdb.cli.study import AsGroupsOption, BatchOption, DriftOption, PairedOption, ReferenceOption

if TYPE_CHECKING:
    from hisdb import Database

app = typer.Typer()


@command(app, "report", rows=False)
def report(
    db: "Database",
    runs: RunsArgument = None,
    where: WhereOption = None,
    history: Annotated[
        str | None, typer.Option(metavar="NAME", help="Compare the runs with this history; with no runs, show it.")
    ] = None,
    against: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show how --history differs from this one.")
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Show which entries of --history differ by this column.")
    ] = None,
    paired: PairedOption = None,
    reference: ReferenceOption = None,
    as_groups: AsGroupsOption = False,
    correct_drift: DriftOption = False,
    batch: BatchOption = None,
    health: Annotated[bool, typer.Option("--health", help="Show the instrument's figures by date.")] = False,
    sequence: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Show a quantified sequence: the sheet's `sequence`, else its folder."),
    ] = None,
    compound: Annotated[str | None, typer.Option(metavar="NAME", help="Show a compound's literature RIs.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Where to write; else report_SUBJECT.html.")
    ] = None,
    show: Annotated[bool, typer.Option("--open", help="Open it in the browser.")] = False,
    open_only: Annotated[bool, typer.Option("--open-only", help="List only what nobody has reviewed.")] = False,
) -> None:
    """Write one HTML file that works offline and can be mailed, and print its path.

    \b
    Examples:
      hisdb report patient --history controls
      hisdb report patient
      hisdb report --history controls
      hisdb report --history cases --against controls
      hisdb report --history controls --by batch
      hisdb report --health
      hisdb report --sequence march
      hisdb report --compound limonene
    """
    from hisdb.report.document import checked_target

    target = checked_target(output)
    made = db.report(
        runs or (),
        where=where,
        history=history,
        against=against,
        sequence=sequence,
        compound=compound,
        open_only=open_only,
        by=by,
        paired=paired,
        reference=reference,
        as_groups=as_groups,
        correct_drift=correct_drift,
        batch=batch,
        health=health,
    )
    path = made.save(target).absolute()
    tell(made.headline)
    print(harmless(str(path)))
    if show:
        import webbrowser

        if not webbrowser.open(path.as_uri()):
            tell("warning: no browser was found to open it.")
