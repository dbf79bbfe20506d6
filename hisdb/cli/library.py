"""hisdb library"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.encoding import EncodingOption
from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.messages import tell
from hisdb.cli.tables import aligned, table_text
from hisdb.errors import BatchError

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer(name="library", help="Import, search and keep spectral libraries.", no_args_is_help=True)

LibraryArgument = Annotated[str, typer.Argument(metavar="NAME", help="The library.")]

RunOption = Annotated[list[str] | None, typer.Option("--run", metavar="RUN", help="A run's components; repeatable.")]
HistoryOption = Annotated[str | None, typer.Option("--history", metavar="NAME", help="A history's entries.")]
StandardOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The compound among the replicates that retention is relative to.")
]
UseRiOption = Annotated[bool, typer.Option("--ri/--no-ri", help="Weigh retention indices, where there are any.")]
RiToleranceOption = Annotated[
    float | None, typer.Option(metavar="UNITS", help="Half the window about a library's own RI; else 40.")
]

LONGEST_NAME = 48  # in a table; the other formats have it whole

_HITS = ["rank", "name", "derivative", "score", "probability", "margin", "ri_verdict", "ri_delta", "accession"]
_SHOWN = ["spectrum", "name", "derivative", "formula", "cas", "accession", "ri", "ri_scale", "rt_s", "rrt", "source"]


@command(app, "import")
def import_(
    db: "Database",
    files: Annotated[list[str], typer.Argument(metavar="FILE", help="Files, folders or globs.")],
    name: Annotated[str, typer.Option("--name", metavar="NAME", help="The library to make, or to add to.")],
    ri_scale: Annotated[
        str | None, typer.Option(metavar="alkane|fame", help="The scale of the files' RIs, if they do not show it.")
    ] = None,
    column_class: Annotated[
        str | None, typer.Option(metavar="CLASS", help="The column of the files' RIs: a class, or a phase like DB-5.")
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Drop what the library held before.")] = False,
    encoding: EncodingOption = None,
) -> "pa.Table":
    """Read MSP, MSL, ELU, MGF, JCAMP-DX, SDF or MassBank records into a library.

    Example: hisdb library import massbank.msp --name massbank
    """
    return db.library.import_(
        files, name, ri_scale=ri_scale, column_class=column_class, replace=replace, encoding=encoding
    )


@command(app, "add")
def add(
    db: "Database",
    library: LibraryArgument,
    name: Annotated[str, typer.Option("--as", metavar="COMPOUND", help="The compound's name.")],
    runs: RunsArgument = None,
    at: Annotated[float | None, typer.Option(metavar="MINUTES", help="The peak's time.")] = None,
    component: Annotated[int | None, typer.Option(metavar="N", help="Or its number in the run.")] = None,
    where: WhereOption = None,
    standard: StandardOption = None,
) -> Shown:
    """Add a peak of each run to a library, as replicates of one compound.

    Example: hisdb library add terpenes 'pinene_*' --at 5.12 --as alpha-pinene
    """
    added = db.library.add(
        library, runs or (), name=name, at_min=at, component=component, where=where, standard=standard
    )
    return Shown(added, lambda rows: table_text(rows, _SHOWN))


@command(app, "search")
def search(
    db: "Database",
    library: Annotated[list[str], typer.Option("--library", metavar="NAME", help="The library to search; repeatable.")],
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="Spectra, in any format that imports.")] = None,
    run: RunOption = None,
    where: WhereOption = None,
    history: HistoryOption = None,
    top: Annotated[int, typer.Option(metavar="N", help="Hits for each spectrum.")] = 5,
    use_ri: UseRiOption = True,
    ri_tolerance: RiToleranceOption = None,
    column_class: Annotated[str | None, typer.Option(metavar="CLASS", help="The column of the file's RIs.")] = None,
    by_compound: Annotated[
        bool, typer.Option("--by-compound", help="Keep only each compound's best spectrum.")
    ] = False,
    sim: Annotated[
        bool, typer.Option("--sim", help="The file's spectra hold selected ions; compare only those.")
    ] = False,
    encoding: EncodingOption = None,
) -> Shown:
    """List the best hits, with their probabilities, for a file's spectra, a run's components or a history's entries.

    Example: hisdb library search unknowns.msp --library massbank --top 3
    """
    try:
        hits = db.library.search(
            file,
            library,
            runs=run or (),
            where=where,
            history=history,
            top=top,
            use_ri=use_ri,
            ri_tolerance=ri_tolerance,
            column_class=column_class,
            by_compound=by_compound,
            sim=sim,
            encoding=encoding,
        )
    except BatchError as error:
        raise BatchError(error.errors, Shown(error.result, _hits_text)) from error
    return Shown(hits, _hits_text)


@command(app, "filter")
def filter_hits(
    db: "Database",
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="A table of hits, with name and ri.")] = None,
    run: RunOption = None,
    where: WhereOption = None,
    library: Annotated[
        list[str] | None, typer.Option("--library", metavar="NAME", help="The library to search runs in; repeatable.")
    ] = None,
    confidence: Annotated[
        list[float] | None, typer.Option(metavar="P", help="Of the windows; repeatable; else 0.99.")
    ] = None,
    published: Annotated[
        bool, typer.Option("--published/--calibrated", help="The paper's windows, or hisdb's own.")
    ] = True,
    min_score: Annotated[float, typer.Option(metavar="S", help="The least score of a match, from 0 to 1.")] = 0.6,
    column_class: Annotated[str | None, typer.Option(metavar="CLASS", help="The column; else the method's.")] = None,
    program: Annotated[str | None, typer.Option(metavar="NAME", help="isothermal, ramp or complex; likewise.")] = None,
    counts: Annotated[bool, typer.Option("--counts", help="Count the compounds and peaks of each verdict.")] = False,
    expected: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A compound to count as expected; repeatable.")
    ] = None,
    encoding: EncodingOption = None,
) -> Shown:
    """Preserve or discard each peak's best match by literature RIs, as iMatch2 does.

    Example: hisdb library filter --run patient --library massbank --confidence 0.99 --confidence 0.95 --counts
    """
    rows = db.library.filter(
        file,
        library or (),
        runs=run or (),
        where=where,
        confidence=confidence or 0.99,
        published=published,
        min_score=min_score,
        column_class=column_class,
        program=program,
        counts=counts,
        expected=expected or (),
        encoding=encoding,
    )
    return Shown(rows, lambda rows: scored_text(rows, [name for name in rows.column_names if name != "compound"]))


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
    compound: Annotated[
        str | None, typer.Argument(metavar="TEXT", help="Part of a name or an identifier, or a glob.")
    ] = None,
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


def scored_text(rows: "pa.Table", columns: list[str]) -> str:
    """A table with scores to three places, probabilities to two, and long names cut."""
    shown, formats = {}, {"score": ".3f", "probability": ".2f", "margin": ".3f", "ri": ".1f", "ri_delta": "+.0f"}
    for column in columns:
        values = rows[column].to_pylist()
        if column == "rt_s":
            shown["rt_min"] = [value / 60 for value in values]
        elif not values or any(value not in (None, []) for value in values):
            shown[column] = [_cut(value) if isinstance(value, str) else value for value in values]
    formats |= dict.fromkeys(("literature_ri", "ri_low", "ri_high", "pooled_window"), ".1f")
    return aligned(shown, formats | dict.fromkeys(("rt_min", "rrt", "absolute", "relative", "rival_relative"), ".3f"))


def _cut(text: str) -> str:
    return text if len(text) <= LONGEST_NAME else f"{text[: LONGEST_NAME - 3]}..."


def _hits_text(rows: "pa.Table") -> str:
    leading = rows.column_names[: rows.column_names.index("rank")]
    several = ["library"] * (len(rows["library"].unique()) > 1)
    return scored_text(rows, [name for name in leading if name not in ("history", "rel_conc")] + _HITS + several)
