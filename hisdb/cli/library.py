"""hisdb library"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.frame import Shown, command
from hisdb.cli.messages import tell
from hisdb.cli.tables import table_text

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer(name="library", help="Import, search and keep spectral libraries.", no_args_is_help=True)

LibraryArgument = Annotated[str, typer.Argument(metavar="NAME", help="The library.")]

_SHOWN = ["spectrum", "name", "derivative", "formula", "cas", "accession", "ri", "ri_scale", "rt_s", "source"]


@command(app, "import")
def import_(
    db: "Database",
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Files, folders or globs.")],
    name: Annotated[str, typer.Option("--name", metavar="NAME", help="The library to make, or to add to.")],
    ri_scale: Annotated[
        str | None, typer.Option(metavar="alkane|fame", help="The scale of the files' RIs, if they do not show it.")
    ] = None,
    column_class: Annotated[
        str | None, typer.Option(metavar="CLASS", help="The column of the files' RIs: a class, or a phase like DB-5.")
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Drop what the library held before.")] = False,
) -> "pa.Table":
    """Read MSP, MSL, ELU, MGF, JCAMP-DX, SDF or MassBank records into a library.

    Example: hisdb library import massbank.msp --name massbank
    """
    return db.library.import_(files, name, ri_scale=ri_scale, column_class=column_class, replace=replace)


@command(app, "list")
def list_libraries(db: "Database") -> "pa.Table":
    """List the libraries.

    Example: hisdb library list
    """
    return db.library.list()


@command(app, "show")
def show(
    db: "Database",
    library: LibraryArgument,
    compound: Annotated[str | None, typer.Argument(metavar="TEXT", help="Part of a name or an identifier.")] = None,
) -> Shown:
    """List a library's spectra, or those of a compound.

    Example: hisdb library show massbank pinene
    """
    return Shown(db.library.show(library, compound), lambda rows: table_text(rows, _SHOWN))


@command(app, "remove")
def remove(
    db: "Database",
    library: LibraryArgument,
    spectrum: Annotated[list[int] | None, typer.Option(metavar="N", help="Only this spectrum; repeatable.")] = None,
    compound: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this name's; repeatable.")] = None,
) -> Shown:
    """Delete a library, or some of its spectra. Names already given from it stay.

    Example: hisdb library remove terpenes --spectrum 12
    """
    gone = db.library.remove(library, spectra=spectrum or (), compounds=compound or ())
    return Shown(gone, lambda rows: f"Removed {len(rows)} {'spectrum' if len(rows) == 1 else 'spectra'}.")


@command(app, "export", rows=False)
def export(
    db: "Database",
    library: LibraryArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The file; gzipped if it ends in .gz.")
    ],
) -> None:
    """Write a library as MSP.

    Example: hisdb library export terpenes --output terpenes.msp
    """
    tell(f"Wrote {db.library.export(library, output)} spectra to {output}.")
