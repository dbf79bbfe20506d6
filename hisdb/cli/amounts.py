"""hisdb amounts"""

from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.decisions import ByOption, WhyOption, recorded
from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.tables import table_text

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer(name="amounts", help="List, check and correct what `quantify` found.", no_args_is_help=True)

TargetOption = Annotated[str, typer.Option("--target", metavar="NAME", help="The target, or its group.")]
SomeRuns = Annotated[list[str], typer.Argument(metavar="RUN", help="Names or globs.")]

_ROWS = ["run", "sample_name", "target", "status", "rt_s", "signal", "response", "amount", "known_amount", "unit"]
_CHECKS = ["verdict", "kind", "run", "target", "finding", "low", "high"]
_VERDICTS = {True: "passed", False: "FAILED", None: "not judged"}


@command(app, "list")
def list_amounts(
    db: "Database",
    runs: RunsArgument = None,
    where: WhereOption = None,
    only_open: Annotated[bool, typer.Option("--open", help="Only the flagged ones that await review.")] = False,
) -> Shown:
    """List the latest results, with no new search.

    Example: hisdb amounts list 'day1_*' --open
    """
    rows = db.amounts.list(runs or (), where=where, open=only_open)
    return Shown(rows, lambda shown: results_text(shown) if len(shown) else "No result awaits review.")


@command(app, "checks")
def checks(
    db: "Database",
    runs: RunsArgument = None,
    where: WhereOption = None,
    failed: Annotated[bool, typer.Option("--failed", help="Only those that failed.")] = False,
) -> Shown:
    """List the quality checks of runs and of their curves, with the limits in force.

    Example: hisdb amounts checks --where "sequence = 'day1'" --failed
    """
    return Shown(db.amounts.checks(runs or (), where=where, failed=failed), _checks_text)


@command(app, "mdl")
def mdl(db: "Database") -> Shown:
    """Give method detection limits from spiked replicates: runs whose role is `mdl`.

    Example: hisdb amounts mdl
    """
    advice = "No spiked replicates are quantified. Give seven runs of one low `amount` the role mdl."
    return Shown(db.amounts.mdl(), lambda rows: table_text(rows) if len(rows) else advice)


@command(app, "integrate")
def integrate(
    db: "Database",
    run: Annotated[str, typer.Argument(metavar="RUN")],
    target: TargetOption,
    from_min: Annotated[float, typer.Option("--from", metavar="MINUTES", help="Where the peak starts.")],
    to_min: Annotated[float, typer.Option("--to", metavar="MINUTES", help="Where it ends.")],
    ions: Annotated[
        list[int] | None,
        typer.Option("--ion", metavar="MZ", help="Use this listed ion; may be repeated. Else all that are clean."),
    ] = None,
    baseline: Annotated[
        str, typer.Option(metavar="NAME", help="valley joins the two ends; drop is level with the lower one.")
    ] = "valley",
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Integrate a target between two times, in place of what was found.

    Example: hisdb amounts integrate patient --target citrate --from 5.95 --to 6.07 --why "tail was cut"
    """
    return recorded(
        db.amounts.integrate(
            run, target, from_min=from_min, to_min=to_min, ions=ions or (), baseline=baseline, why=why, by=by
        )
    )


@command(app, "absent")
def absent(db: "Database", runs: SomeRuns, target: TargetOption, why: WhyOption = None, by: ByOption = None) -> Shown:
    """Declare a target absent, whatever was found.

    Example: hisdb amounts absent patient --target citrate --why "it is the isomer"
    """
    return recorded(db.amounts.absent(runs, target, why=why, by=by))


@command(app, "exclude")
def exclude(
    db: "Database",
    runs: SomeRuns,
    targets: Annotated[
        list[str] | None,
        typer.Option("--target", metavar="NAME", help="Only from this target's curve; may be repeated."),
    ] = None,
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Leave standards out of their curves, with a reason.

    Example: hisdb amounts exclude standard_100 --why "made from the wrong stock"
    """
    return recorded(db.amounts.exclude(runs, targets or (), why=why or "", by=by))


def results_text(rows: "pa.Table") -> str:
    """Rows of `quantify`. Sample names are left out where they only repeat the runs'."""
    named = any(
        name not in (None, run)
        for name, run in zip(*rows.select(["sample_name", "run"]).to_pydict().values(), strict=True)
    )
    columns = [column for column in _ROWS if named or column != "sample_name"]
    return table_text(with_flags_as_words(rows), [*columns, "flags", "review", "reason"])


def with_flags_as_words(rows: "pa.Table") -> "pa.Table":
    import pyarrow as pa

    words = pa.array([" ".join(flags) or None for flags in rows["flags"].to_pylist()], pa.string())
    return rows.set_column(rows.column_names.index("flags"), "flags", words)


def _checks_text(rows: "pa.Table") -> str:
    if not len(rows):
        return "No checks to list."
    verdicts = [_VERDICTS[passed] for passed in rows["passed"].to_pylist()]
    several = len(set(rows["sequence"].to_pylist())) > 1
    return table_text(rows.append_column("verdict", [verdicts]), ["sequence"] * several + _CHECKS)
