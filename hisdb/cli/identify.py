"""hisdb identify and hisdb getid"""

import re
from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.library import HistoryOption, RiToleranceOption, StandardOption, UseRiOption, scored_text
from hisdb.cli.tables import aligned
from hisdb.errors import BatchError, InputError

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer()

CLOSE_MATCH_SCORE = 0.97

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
    details = ["formula", "derivative", "score", "probability", "ri_verdict", "ri_delta", "overruled", "rival"]
    return Shown(rows, lambda rows: _names_text(rows, ["ri", "rel_conc"], details, show_all))


@command(app, "getid")
def getid(
    db: "Database",
    runs: RunsArgument = None,
    library: LibraryOption = None,
    history: Annotated[str | None, typer.Option(metavar="NAME", help="Or a history with named entries.")] = None,
    where: WhereOption = None,
    standard: StandardOption = None,
    window: Annotated[
        str, typer.Option(metavar="SD|LOW-HIGH|all", help="Standard deviations, or a range of relative retentions.")
    ] = "5",
    mz: Annotated[str, typer.Option(metavar="LOW-HIGH", help="The masses to compare.")] = "41-300",
    check: Annotated[bool, typer.Option("--check", help="Only compare the standard with the library's.")] = False,
    save: Annotated[bool, typer.Option("--save", help="Store the names; they outrank those of identify.")] = False,
    show_all: AllOption = False,
) -> Shown:
    """Tell isomers apart by the lab's own replicates, and show which ions decided.

    Example: hisdb getid fir_oil --library terpenes --standard 'heptyl acetate'
    """
    if not (masses := re.fullmatch(r"(\d{1,5})-(\d{1,5})", mz)):
        raise InputError(f"--mz takes a range such as 41-300, not {mz!r}.")
    shared: dict[str, Any] = {"history": history, "where": where, "mz_range": (int(masses[1]), int(masses[2]))}

    def text(rows: "pa.Table") -> str:
        details = ["absolute", "relative", "rival", "rival_relative", "deciding_mz"]
        return _check_text(rows) if check else _names_text(rows, ["rrt"], details, show_all)

    try:
        if check:
            return Shown(db.check_standard(runs or (), library, standard=standard or "", **shared), text)
        return Shown(db.getid(runs or (), library, standard=standard, save=save, **shared, **_window(window)), text)
    except BatchError as error:
        raise BatchError(error.errors, None if error.result is None else Shown(error.result, text)) from error


def _window(text: str) -> dict[str, Any]:
    if text == "all":
        return {"window_sd": float("inf")}
    if not (numbers := re.fullmatch(r"(\d*\.?\d+)(?:-(\d*\.?\d+))?", text)):
        raise InputError(
            f"--window takes standard deviations such as 5, a range such as 0.2-0.4, or all; not {text!r}."
        )
    return {"rrt_range": (float(numbers[1]), float(numbers[2]))} if numbers[2] else {"window_sd": float(numbers[1])}


def _check_text(rows: "pa.Table") -> str:
    columns = {name: rows[name].to_pylist() for name in ("run", "passed", "similarity")}
    for name in ("rt", "library_rt", "library_low_rt", "library_high_rt"):
        columns[f"{name}_min"] = [seconds and seconds / 60 for seconds in rows[f"{name}_s"].to_pylist()]
    formats = dict.fromkeys(columns, ".3f")
    for name in ("low_masses", "high_masses"):
        columns[name] = [
            f"m/z {part['first_mz']}-{part['last_mz']} {part['skew_percent'] or 0:+.1f}%"
            for part in rows[name].to_pylist()
        ]
    return aligned(columns, formats)


def _is_close(row: dict[str, Any]) -> bool:
    """Isomers split a probability between them, and a chemist still wants to see that a peak is one of the xylenes."""
    may_be_isomers = row["status"] == "unsure" and not row["formula"] and row["score"] >= CLOSE_MATCH_SCORE
    return row["status"] == "isomers" or may_be_isomers


def _names_text(rows: "pa.Table", position: list[str], details: list[str], show_all: bool) -> str:
    import pyarrow as pa

    owner, item = rows.column_names[:2]
    several = [owner] * (len(rows[owner].unique()) > 1)
    counts = Counter(rows["status"].to_pylist())
    summary = f"Named {counts.pop('named', 0)} of {len(rows)}."
    if counts:
        summary += f" The rest: {', '.join(f'{n} {status}' for status, n in counts.most_common())}."
        summary += "" if show_all else " --all shows every one."
    records = rows.to_pylist()
    close = list(map(_is_close, records))
    if any(close) and not show_all:
        summary += "\nA name with ? is not given: it, or an isomer of it, matches well."
    names = [row["name"] or (row["candidate"] and f"? {row['candidate']}") for row in records]
    shown = rows.set_column(rows.column_names.index("name"), "name", pa.array(names, pa.string()))
    if not show_all:
        shown = shown.filter(
            pa.array([near or bool(r["name"]) for near, r in zip(close, records, strict=True)], "bool")
        )
    columns = [*several, item, "rt_s", *position, *["status"] * show_all, "name", *details]
    return f"{scored_text(shown, columns)}\n\n{summary}" if len(shown) else summary
