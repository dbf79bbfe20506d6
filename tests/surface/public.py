"""Everything that programs may rely on, as lines of text.

python -m tests.surface.public    adds what is new to fixtures/public_surface.txt
"""

import inspect
import re
from pathlib import Path

import typer

import hisdb
from hisdb.api.operations import Operations
from hisdb.cli import build_app
from hisdb.session.reference import entries

PINNED = Path(__file__).parents[2] / "fixtures/public_surface.txt"


def commands(group=None, prefix=""):
    found = {}
    for name, command in (group or typer.main.get_command(build_app())).commands.items():
        found |= commands(command, f"{name} ") if hasattr(command, "commands") else {prefix + name: command}
    return found


def command_lines():
    for name, command in commands().items():
        yield f"command {name}"
        positional = [p for p in command.params if p.param_type_name == "argument"]
        yield from (f"command {name}: argument {n} {p.name}" for n, p in enumerate(positional, 1))
        yield from (f"command {name}: {flag}" for p in command.params if p not in positional for flag in p.opts)


def python_lines(owner, prefix):
    for name in dir(owner):
        member = None if name.startswith("_") else getattr(owner, name)
        if isinstance(member, Operations):
            yield from python_lines(member, f"{prefix}.{name}")
        elif member is not None:
            yield f"python {prefix}.{name}"
            for n, p in enumerate(inspect.signature(member).parameters.values() if callable(member) else (), 1):
                yield f"python {prefix}.{name}: {'keyword' if p.kind is p.KEYWORD_ONLY else f'argument {n}'} {p.name}"


def sql_lines():
    for entry in entries():
        yield f"sql {entry.name}"
        parameters = re.sub(r"\[.*?\]", "", entry.usage.partition("(")[2])
        for n, name in enumerate(re.findall(r"(?:^|, )(\w+)", parameters), 1):
            yield f"sql {entry.name}: argument {n} {name}"
        yield from (f"sql {entry.name}: column {column}" for column in entry.columns)


def surface():
    with hisdb.open("unused") as db:
        methods = list(python_lines(db, "db"))
    return [*command_lines(), *(f"python hisdb.{name}" for name in hisdb.__all__), *methods, *sql_lines()]


if __name__ == "__main__":
    pinned = PINNED.read_text(encoding="utf-8").splitlines() if PINNED.exists() else []
    PINNED.write_text("\n".join(sorted({*pinned, *surface()})) + "\n", encoding="utf-8", newline="\n")
