"""What all commands share: the database, the output options, and how runs are chosen."""

import inspect
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer
from typer.core import TyperCommand, TyperGroup

from hisdb.cli.output import Destination
from hisdb.cli.output import Format as Format
from hisdb.cli.output import Shown as Shown
from hisdb.errors import BatchError, InputError

if TYPE_CHECKING:
    from hisdb.database import Database


DatabaseOption = Annotated[
    Path | None,
    typer.Option("--db", metavar="FOLDER", help="The database; else HISDB_DB, else ./lab.hisdb.", show_default=False),
]
FormatOption = Annotated[
    Format | None,
    typer.Option(
        "--format",
        metavar="|".join(Format),
        help="Every row and column in this form; else by the ending of --output, else a table.",
    ),
]
OutputOption = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the rows to a file.")]
RunsArgument = Annotated[
    list[str] | None, typer.Argument(metavar="RUN", help="Names, or globs such as 'control_*'.", show_default=False)
]
WhereOption = Annotated[
    str | None, typer.Option("--where", metavar="SQL", help="Choose runs by a condition, such as \"role = 'blank'\".")
]


class Globals(NamedTuple):
    """Options given before the command's name."""

    db: Path | None


def command(app: typer.Typer, name: str, *, rows: bool = True) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make `function(db, ...)` a command with --db and, if it gives `rows`, with --format and --output.

    It returns an Arrow table, a Shown or None. If it raises a BatchError with a result, that is printed first.
    """

    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        def invoke(context: typer.Context, db: Path | None, **arguments: Any) -> None:
            destination = Destination(arguments.pop("format"), arguments.pop("output")) if rows else None
            with _open(chosen_database(context, db)) as database:
                try:
                    result = function(database, **arguments)
                except BatchError as error:
                    if destination and error.result is not None:
                        destination.write(error.result)
                    raise
                if destination and result is not None:
                    destination.write(result)

        shared = {"format": FormatOption, "output": OutputOption} if rows else {}
        keyword = inspect.Parameter.KEYWORD_ONLY
        own = [p.replace(kind=keyword) for p in list(inspect.signature(function).parameters.values())[1:]]
        parameters = [
            inspect.Parameter("context", keyword, annotation=typer.Context),
            *own,
            *(
                inspect.Parameter(n, keyword, default=None, annotation=a)
                for n, a in (shared | {"db": DatabaseOption}).items()
            ),
        ]
        invoke.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        invoke.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        invoke.__doc__ = function.__doc__
        summary = " ".join(inspect.cleandoc(function.__doc__ or "").partition("\n\n")[0].split())
        app.command(name, short_help=summary)(invoke)  # else the list of commands cuts it off
        return function

    return register


def chosen_database(context: typer.Context, after_command: Path | None) -> Path | None:
    """--db may stand before the command's name, or after it."""
    before_command: Path | None = context.obj.db
    if before_command and after_command and before_command.resolve() != after_command.resolve():
        raise InputError(f"--db is given twice, as {before_command} and as {after_command}. Give it once.")
    return after_command or before_command


def refuse_repeated_options(app: typer.Typer) -> None:
    """In every command of `app`. The parser would keep the last value of an option, and drop the others in silence."""
    for registered in app.registered_commands:
        registered.cls = _Command
    for group in app.registered_groups:
        if group.typer_instance:
            refuse_repeated_options(group.typer_instance)
    app.info.cls = _Group


class _OptionsOnce:
    def parse_args(self: Any, ctx: Any, args: list[str]) -> Any:
        *_, given = self.make_parser(ctx).parse_args(args=list(args))
        for option, times in Counter(given).items():
            is_switch = getattr(option, "is_flag", False) and not option.secondary_opts
            if times > 1 and not option.multiple and not is_switch:
                name = " or ".join([max(option.opts, key=len), *option.secondary_opts])
                advice = "Join the conditions with `and`." if option.name in ("where", "among") else "Give it once."
                raise InputError(f"{name} is given {times} times, but takes one value. {advice}")
        return super().parse_args(ctx, args)  # type: ignore[misc]


class _Command(_OptionsOnce, TyperCommand):
    pass


class _Group(_OptionsOnce, TyperGroup):
    pass


def _open(path: Path | None) -> "Database":
    from hisdb.database import Database

    return Database(path)
