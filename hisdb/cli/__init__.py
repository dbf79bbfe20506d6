"""The command line: parse, call the Python API, print. Nothing heavy is imported before a command runs."""

import gc
import sys
from importlib import import_module
from typing import Annotated

import typer

from hisdb.cli.frame import DatabaseOption, Globals, refuse_repeated_options
from hisdb.cli.messages import show_messages, tell
from hisdb.errors import BatchError, HisdbError, QueryError
from hisdb.version import __version__

# Each module has a Typer `app`: a group if it has a name, else top-level commands. This is the order of --help.
MODULES = (
    *("demo", "ingest", "runs", "calibrate", "peaks", "history", "compare", "seen", "library", "identify", "ri"),
    *("targets", "quantify", "amounts", "review", "decisions", "report", "serve", "watch", "export", "sql", "views"),
    "maintenance",
)


def build_app(modules: tuple[str, ...] = MODULES) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in modules:
        app.add_typer(import_module(f"{__name__}.{name}").app)
    refuse_repeated_options(app)
    return app


def run(arguments: list[str]) -> int:
    """Run one command, and return its exit status."""
    wanted = tuple(name for name in MODULES if arguments[:1] == [name])
    try:
        with show_messages():
            command = typer.main.get_command(build_app(wanted or MODULES))
            command.main(arguments, prog_name="hisdb", windows_expand_args=False)
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else int(bool(done.code))
    except HisdbError as error:
        for part in error.errors if isinstance(error, BatchError) else [error]:
            tell(f"error: {part}", keep_lines=isinstance(part, QueryError))
        return 1
    except OSError as error:
        tell(f"error: {error.filename}: {error.strerror}." if error.filename else f"error: {error}.")
        return 1
    except UnicodeEncodeError as error:
        tell(f"error: {error.object[:200]!r} holds bytes that are not text in this system's encoding. Rename it.")
        return 1
    return 0


class _NoPandas:
    """No command needs pandas, but pyarrow loads it wherever it is installed, which takes a fifth of a second."""

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("The hisdb command runs without pandas.", name=name)


def main() -> None:
    gc.set_threshold(100_000)  # imports make many objects and no garbage; collecting them is a tenth of a short command
    sys.meta_path.insert(0, _NoPandas())
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    status = run(sys.argv[1:])
    gc.freeze()  # spares the collections at exit; files and the database are closed by now
    sys.exit(status)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"hisdb {__version__}")
        raise typer.Exit


def _root(
    context: typer.Context,
    db: DatabaseOption = None,
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """The memory of a GC/MS lab: what is in a sample, what is unusual about it, and when it was seen before.

    Start with `hisdb demo`, or with `hisdb ingest FOLDER`.
    """
    context.obj = Globals(db)
