"""hisdb targets"""

from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.frame import command

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer()


@command(app, "targets")
def targets(
    db: "Database",
    compounds: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="COMPOUND",
            help="Names, globs, CAS numbers, InChIKeys, accessions or entry numbers; all, if none is given.",
            show_default=False,
        ),
    ] = None,
    library: Annotated[str | None, typer.Option("--library", metavar="NAME", help="Take them from a library.")] = None,
    history: Annotated[str | None, typer.Option("--history", metavar="NAME", help="Take them from a history.")] = None,
    run: Annotated[
        str | None,
        typer.Option("--run", metavar="RUN", help="Take library compounds' windows and abundances from this run."),
    ] = None,
    internal_standard: Annotated[
        str | None,
        typer.Option("--internal-standard", metavar="COMPOUND", help="Add this one, and measure the rest against it."),
    ] = None,
    ions: Annotated[int, typer.Option("--ions", metavar="N", help="The most ions for a target.")] = 4,
    window_min: Annotated[
        float | None, typer.Option("--window-min", metavar="WIDTH", help="Windows this many minutes wide.")
    ] = None,
    window_ri: Annotated[
        float | None, typer.Option("--window-ri", metavar="WIDTH", help="Windows this many RI units wide.")
    ] = None,
) -> "pa.Table":
    """Make a target list for `quantify`, choosing each compound's most selective ions.

    Example: hisdb targets 'citric*' --history controls --output targets.csv
    """
    return db.targets(
        compounds or (),
        library=library,
        history=history,
        run=run,
        internal_standard=internal_standard,
        ions=ions,
        window_min=window_min,
        window_ri=window_ri,
    )
