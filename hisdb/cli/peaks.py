"""hisdb peaks"""

import re
from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.decisions import ByOption, WhyOption, recorded
from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.tables import table_text
from hisdb.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer(name="peaks", help="List a run's peaks, and correct them.", no_args_is_help=True)

RunArgument = Annotated[str, typer.Argument(metavar="RUN", help="A name, or a glob to decide the same in each run.")]
AtOption = Annotated[float | None, typer.Option("--at", metavar="MINUTES", help="The peak's time.")]
MzOption = Annotated[int | None, typer.Option("--mz", metavar="M/Z", help="A large ion, where two share a time.")]
ComponentOption = Annotated[int | None, typer.Option("--component", metavar="N", help="Its number, in place of --at.")]
TimesOption = Annotated[list[float] | None, typer.Option("--at", metavar="MINUTES", help="Each peak's time.")]
NumbersOption = Annotated[list[int] | None, typer.Option("--component", metavar="N", help="Or each peak's number.")]
FromOption = Annotated[float | None, typer.Option("--from", metavar="MINUTES", help="Or all the peaks from here...")]
ToOption = Annotated[float | None, typer.Option("--to", metavar="MINUTES", help="...to here.")]

_LISTED = [
    *("component", "rt_s", "ri", "area", "area_percent", "height", "fwhm_s", "snr", "main_ions"),
    *("name", "cas", "formula", "score", "probability", "changed"),
]


@command(app, "list")
def list_peaks(
    db: "Database",
    runs: RunsArgument = None,
    where: WhereOption = None,
    min_percent: Annotated[float, typer.Option(metavar="PERCENT", help="Leave out peaks under this area.")] = 0,
) -> Shown:
    """Print the peak table. As .xlsx it is a workbook that also holds the runs, the changes and the decisions.

    Example: hisdb peaks list patient --output patient.xlsx
    """
    rows = db.peaks.list(runs or (), where=where, min_percent=min_percent)
    return Shown(rows, _table, lambda file: db.peaks.workbook(file, runs or (), where=where, min_percent=min_percent))


@command(app, "name")
def name(
    db: "Database",
    run: RunArgument,
    text: Annotated[str, typer.Argument(metavar="TEXT", help="Any name; with --library, a compound in it.")],
    at: AtOption = None,
    mz: MzOption = None,
    component: ComponentOption = None,
    library: Annotated[str | None, typer.Option(metavar="NAME", help="Take the identifiers from this library.")] = None,
    cas: Annotated[str | None, typer.Option(metavar="NUMBER", help="The compound's CAS number.")] = None,
    formula: Annotated[str | None, typer.Option(metavar="TEXT", help="Its molecular formula.")] = None,
    where: WhereOption = None,
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Name a peak.

    Example: hisdb peaks name petrol toluene --at 4.18 --why "matches our standard"
    """
    made = db.peaks.name(
        run,
        text,
        at=at,
        mz=mz,
        component=component,
        library=library,
        cas=cas,
        formula=formula,
        where=where,
        why=why,
        by=by,
    )
    return recorded(made)


@command(app, "reject")
def reject(
    db: "Database",
    run: RunArgument,
    text: Annotated[str | None, typer.Argument(metavar="TEXT", help="The name; else the one that it has.")] = None,
    at: AtOption = None,
    mz: MzOption = None,
    component: ComponentOption = None,
    where: WhereOption = None,
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Rule out a name for a peak, so that it never returns.

    Example: hisdb peaks reject petrol --at 4.18 --why "elutes too early for that"
    """
    return recorded(db.peaks.reject(run, text, at=at, mz=mz, component=component, where=where, why=why, by=by))


@command(app, "drop")
def drop(
    db: "Database",
    run: RunArgument,
    at: TimesOption = None,
    mz: MzOption = None,
    component: NumbersOption = None,
    start: FromOption = None,
    end: ToOption = None,
    where: WhereOption = None,
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Take peaks out of the run's results and its summed area.

    Example: hisdb peaks drop petrol --from 20 --to 60 --mz 207 --why "column bleed"
    """
    return recorded(
        db.peaks.drop(
            run, at=at or (), mz=mz, component=component or (), start=start, end=end, where=where, why=why, by=by
        )
    )


@command(app, "merge")
def merge(
    db: "Database",
    run: RunArgument,
    at: TimesOption = None,
    mz: MzOption = None,
    component: NumbersOption = None,
    start: FromOption = None,
    end: ToOption = None,
    where: WhereOption = None,
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Make one peak of several.

    Example: hisdb peaks merge juice --at 14.21 --at 14.38 --why "two forms of one sugar"
    """
    return recorded(
        db.peaks.merge(
            run, at=at or (), mz=mz, component=component or (), start=start, end=end, where=where, why=why, by=by
        )
    )


@command(app, "split")
def split(
    db: "Database",
    run: RunArgument,
    at: AtOption = None,
    mz: MzOption = None,
    component: ComponentOption = None,
    cut: Annotated[float | None, typer.Option(metavar="MINUTES", help="Where to part it; else at --at.")] = None,
    ions: Annotated[
        list[str] | None, typer.Option(metavar="M/Z,...", help="Or the masses that only the second compound has.")
    ] = None,
    where: WhereOption = None,
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Make two peaks of one, at a time or by ions.

    \b
    Examples:
      hisdb peaks split petrol --at 6.67
      hisdb peaks split petrol --at 6.65 --ions 57,71
    """
    return recorded(
        db.peaks.split(run, at=at, mz=mz, component=component, cut=cut, ions=_masses(ions), where=where, why=why, by=by)
    )


@command(app, "integrate")
def integrate(
    db: "Database",
    run: RunArgument,
    start: Annotated[float, typer.Option("--from", metavar="MINUTES", help="Where it starts.", show_default=False)],
    end: Annotated[float, typer.Option("--to", metavar="MINUTES", help="Where it ends.", show_default=False)],
    at: AtOption = None,
    mz: MzOption = None,
    component: ComponentOption = None,
    ions: Annotated[
        list[str] | None, typer.Option(metavar="M/Z,...", help="An added peak's masses; else all that stand out.")
    ] = None,
    where: WhereOption = None,
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Measure a peak between two times. With no --at, add a peak that was missed.

    Example: hisdb peaks integrate petrol --at 4.18 --from 4.10 --to 4.30
    """
    made = db.peaks.integrate(
        run, start=start, end=end, at=at, mz=mz, component=component, ions=_masses(ions), where=where, why=why, by=by
    )
    return recorded(made)


def _masses(typed: list[str] | None) -> list[int]:
    text = ",".join(typed or ())
    if typed and not re.fullmatch(r"[\s,;]*([0-9]{1,5}([\s,;]+|$))+", text):
        raise InputError(f"--ions {text!r} is no list of nominal masses. Write it as 57,71.")
    return [int(mass) for mass in re.findall(r"[0-9]+", text)]


def _table(rows: "pa.Table") -> str:
    if not len(rows):
        return "No peaks."
    hints = [(row["name"], "solvent front" if row["solvent"] else row["description"]) for row in rows.to_pylist()]
    names = [name or (hint and f"[{hint}]") for name, hint in hints]
    rows = rows.set_column(rows.column_names.index("name"), "name", [names])
    return table_text(rows, ["run"] * (len(rows["run"].unique()) > 1) + _LISTED)
