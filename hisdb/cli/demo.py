"""hisdb demo"""

import logging
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from hisdb.cli.compare import comparison_text
from hisdb.cli.frame import DatabaseOption, chosen_database
from hisdb.cli.messages import harmless, progress_bar, tell

if TYPE_CHECKING:
    from hisdb.demo import Demo

DEFAULT_DATABASE = "demo.hisdb"  # not lab.hisdb, which the user's first ingest would join
NEXT_STEPS = (
    "runs list",
    "history show controls",
    "compare control_06 --history controls --all",
    "seen control_06 --at 10.79",
    'sql "select batch, count(*) as n from profiles join runs using (run) where ri between 2540 and 2550 group by 1"',
    "sql \"select run, acquired_at, standard_area, drift_s from runs where role = 'sample' order by 2\"",
)

app = typer.Typer()


@app.command("demo")
def demo(context: typer.Context, db: DatabaseOption = None) -> None:
    """Build an example database from simulated runs, and show the main job on it.

    Unless --db or HISDB_DB names a new folder it is ./demo.hisdb. A database of real runs is never touched.
    """
    from hisdb.demo import build_demo

    database = (chosen_database(context, db) or _unless_in_use(os.environ.get("HISDB_DB"))).expanduser()
    print(
        "The data are simulated, and their spectra approximate.\n"
        "Urinary organic acids of 12 healthy children make a history, and an infant is compared with it.\n",
        flush=True,
    )
    logging.getLogger("hisdb").setLevel(logging.WARNING)
    with progress_bar("Ingesting") as progress:
        built = build_demo(database, progress=progress)
    print(_story(built))
    print(f"\nThe database is {_shown(built.database)}, and the files that went into it are in {_shown(built.files)}.")
    print("Try next:")
    for step in NEXT_STEPS:
        print(f"  hisdb --db {_shown(built.database)} {step}")
    print(f"\nOpen the report in a browser: {harmless(str(built.report))}")


def _unless_in_use(usual: str | None) -> Path:
    from hisdb.demo.building import holds_other_data

    if usual and holds_other_data(Path(usual).expanduser()):
        tell(f"{usual} (HISDB_DB) holds your own data, so the demo uses ./{DEFAULT_DATABASE}.")
        return Path(DEFAULT_DATABASE)
    return Path(usual or DEFAULT_DATABASE)


def _story(built: "Demo") -> str:
    window, amount = built.window, built.amount
    measured = next((row["ri"] for row in built.comparison.to_pylist() if row["name"] == window["compound"]), None)
    rejected = ", ".join(f"{ri:g}" for ri in window["rejected"]) or "none"
    lines = [
        comparison_text(built.comparison),
        "",
        "The names come from a library search. The new and raised acids are side products of phenylalanine:",
        f"the pattern of phenylketonuria. The largest is {window['compound']}.",
        f"  RI window  {window['low']:.0f} to {window['high']:.0f}, from {window['n']} made-up literature values "
        f"(rejected: {rejected})" + (f"; measured {measured:.0f}" if measured else ""),
    ]
    if amount["amount"] is not None:
        lines.append(f"  Amount     {amount['amount']:.0f} {amount['unit']}, by its ions against calibration standards")
    return "\n".join(lines)


def _shown(path: Path) -> str:
    """As it would be typed here, in any shell."""
    text = harmless(str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path))
    return text if re.fullmatch(r"[\w./\\:-]+", text) else f'"{text}"'
