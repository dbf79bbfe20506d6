"""hisdb ri"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from hisdb.cli.encoding import EncodingOption
from hisdb.cli.frame import Shown, command
from hisdb.cli.messages import harmless
from hisdb.cli.tables import aligned, table_text
from hisdb.errors import BatchError

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer(name="ri", help="Published retention indices, and the windows that they give.", no_args_is_help=True)


def _text(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


CompoundArgument = Annotated[str, typer.Argument(metavar="COMPOUND", help="A name, CAS number, InChIKey or CID.")]
ClassOption = Annotated[
    str | None,
    _text("--column-class", "CLASS", "Standard non-polar, semi-standard non-polar, standard polar, or a phase: DB-5."),
]
ProgramOption = Annotated[str | None, _text("--program", "PROGRAM", "Isothermal, ramp or complex.")]
ConfidenceOption = Annotated[
    float, typer.Option(metavar="LEVEL", help="The share of values that a window should hold.")
]
PublishedOption = Annotated[bool, typer.Option("--published", help="Use the method of Koo 2014 unchanged.")]

_COUNTED = ["layout", "records", "compounds", "packed", "lee", "unknown_class", "unread"]


@command(app, "import")
def import_(
    db: "Database",
    files: Annotated[list[str], typer.Argument(metavar="FILE", help="Tables, PubChem JSON, ri.dat or NIST MSP.")],
    compound: Annotated[str | None, _text("--compound", "TEXT", "For a file that does not name its compound.")] = None,
    column_class: ClassOption = None,
    program: ProgramOption = None,
    data_type: Annotated[str | None, _text("--data-type", "TYPE", "Kovats, linear, normal alkane or Lee.")] = None,
    encoding: EncodingOption = None,
) -> Shown:
    """Import published retention indices. The options hold for records that do not state their own.

    Example: hisdb ri import oils.csv --column-class DB-5 --program ramp
    """
    try:
        rows = db.ri.import_(
            files, compound=compound, column_class=column_class, program=program, data_type=data_type, encoding=encoding
        )
    except BatchError as error:
        raise BatchError(error.errors, error.result and Shown(error.result, _imported)) from error
    return Shown(rows, _imported)


@command(app, "window")
def window(
    db: "Database",
    compound: CompoundArgument,
    confidence: ConfidenceOption = 0.99,
    published: PublishedOption = False,
    test: Annotated[
        str,
        _text(
            "--test", "TEST", "For outliers: grubbs, thompson_mean, thompson_median, dixon, tietjen_moore, esd, none."
        ),
    ] = "grubbs",
    distribution: Annotated[
        str | None, _text("--distribution", "KIND", "From ten values: calibrated, normal or percentile.")
    ] = None,
    pooling: Annotated[str | None, _text("--pooling", "KIND", "Below ten values: calibrated, mean or median.")] = None,
    merging: Annotated[str, _text("--merging", "KIND", "Of data types: regression or union.")] = "regression",
) -> Shown:
    """Show a compound's window under each column class and program, and the values that were rejected.

    Example: hisdb ri window limonene
    """
    rows = db.ri.window(
        compound,
        confidence=confidence,
        published=published,
        test=test,
        distribution=distribution,
        pooling=pooling,
        merging=merging,
    )
    return Shown(rows, lambda rows: _windows_text(rows, confidence))


@command(app, "check")
def check(
    db: "Database",
    compound: CompoundArgument,
    ri: Annotated[float, typer.Argument(metavar="RI", help="The measured index, on the n-alkane scale.")],
    method: Annotated[str | None, _text("--method", "NAME", "Take the column class and program from it.")] = None,
    column_class: ClassOption = None,
    program: ProgramOption = None,
    confidence: ConfidenceOption = 0.99,
    published: PublishedOption = False,
) -> Shown:
    """Tell whether a measured RI fits a compound: inside, outside, or no basis to say.

    With neither a method nor a column class, it is held against each of the compound's windows.

    Example: hisdb ri check limonene 1031 --column-class DB-5 --program ramp
    """
    conditions = {"method": method, "column_class": column_class, "program": program}
    return Shown(db.ri.check(compound, ri, confidence=confidence, published=published, **conditions), _indices_text)


@command(app, "list")
def list_sources(db: "Database") -> Shown:
    """List the imported files, with how many records are set aside (packed, lee) or could not be read.

    Example: hisdb ri list
    """
    return Shown(db.ri.list(), lambda rows: table_text(rows, ["source", *_COUNTED, "imported_at"]))


@command(app, "remove")
def remove(
    db: "Database", sources: Annotated[list[str], typer.Argument(metavar="SOURCE", help="As `ri list` names them.")]
) -> Shown:
    """Take imported files out again.

    Example: hisdb ri remove oils.csv
    """
    return Shown(
        db.ri.remove(sources), lambda rows: f"{table_text(rows, ['source', *_COUNTED])}\n\nRemoved {len(rows)}."
    )


def _imported(rows: "pa.Table") -> str:
    return table_text(rows, ["source", "status", *_COUNTED])


def _indices_text(rows: "pa.Table") -> str:
    columns = {name: values for name, values in rows.to_pydict().items() if any(v is not None for v in values)}
    return aligned(columns, dict.fromkeys(("measured_ri", "ri", "low", "high", "sd"), ".1f"))


def _windows_text(rows: "pa.Table", confidence: float) -> str:
    title = f"{harmless(rows['compound'][0].as_py())}: windows at {confidence:g}"
    rejected = [
        f"Rejected under {row['column_class']}, {row['program']}: {', '.join(f'{ri:g}' for ri in row['rejected'])}"
        for row in rows.to_pylist()
        if row["rejected"]
    ]
    table = _indices_text(rows.drop_columns(["compound", "rejected"]))
    return "\n\n".join([title, table, "\n".join(rejected) or "No value was rejected."])
