"""The three reference pages of the manual, made from the code.

python -m tests.surface.reference    writes them to docs/
"""

import inspect
import re
from pathlib import Path

import hisdb
from hisdb.api.operations import Operations
from hisdb.session.reference import markdown
from tests.surface.public import commands

DOCS = Path(__file__).parents[2] / "docs"
MADE_BY = "Written by `python -m tests.surface.reference`"
SHARED_FLAGS = ("--db", "--format", "--output")


def table(heading, rows):
    cells = [[f"`{name}`", " ".join(text.split())] for name, text in rows]
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in cells]
    return ["", f"| {heading} | Meaning |", "|---|---|", *lines] if lines else []


def parameter_row(parameter):
    if parameter.param_type_name == "argument":
        return argument_name(parameter), parameter.help or ""
    name = " / ".join([", ".join(parameter.opts), *parameter.secondary_opts])
    if not parameter.is_flag:
        name += " " + (parameter.metavar or parameter.name.upper())
    has_default = not parameter.is_flag and parameter.show_default and parameter.default not in (None, "")
    notes = [parameter.help, "Required." * parameter.required, f"Default: {parameter.default}." * has_default]
    repeats = parameter.multiple and "repeat" not in (parameter.help or "")
    return name, " ".join(filter(None, [*notes, "May be repeated." * repeats]))


def argument_name(parameter):
    name = (parameter.metavar or parameter.name.upper()).strip("[].") + "..." * (parameter.nargs == -1)
    return name if parameter.required else f"[{name}]"


def commands_page():
    everything = commands()
    usual = {p.opts[0]: p for p in everything["runs list"].params if p.opts[0] in SHARED_FLAGS}
    lines = ["# Command reference", "", f"{MADE_BY} from the commands' `--help`.", ""]
    lines += ["An option that takes one value is refused when it is given twice. Many commands share these:"]
    lines += table("Option", map(parameter_row, usual.values()))
    for name, command in everything.items():
        shared = [p for p in command.params if p.opts[0] in usual and p.help == usual[p.opts[0]].help]
        arguments = [argument_name(p) for p in command.params if p.param_type_name == "argument"]
        text, _, example = inspect.cleandoc(command.help).replace("\b\n", "").partition("\nExample")
        lines += ["", f"## `hisdb {' '.join([name, *arguments])}`", "", text.strip()]
        if example:
            lines += ["", "```text", *(line.strip() for line in example.partition(":")[2].strip().splitlines()), "```"]
        lines += table("Argument or option", (parameter_row(p) for p in command.params if p not in shared))
        if shared:
            lines += ["", f"Also {', '.join(f'`{p.opts[0]}`' for p in shared)}."]
    return "\n".join(lines) + "\n"


def methods(owner=None, prefix="db"):
    """Every public method, by the name that a program calls it by."""
    owner, found = owner or hisdb.open("unused"), {}
    for name in dir(owner):
        member = None if name.startswith("_") else getattr(owner, name)
        if isinstance(member, Operations):
            found |= methods(member, f"{prefix}.{name}")
        elif callable(member):
            found[f"{prefix}.{name}"] = member
    return found


def documented(function):
    """The docstring without its `Args:`, and what those say of each argument."""
    text, _, after = (inspect.getdoc(function) or "").partition("\nArgs:\n")
    arguments, _, rest = after.partition("\n\n")
    meanings = re.findall(r"^    \**(\w+): (.*(?:\n     .*)*)", arguments, re.MULTILINE)
    return f"{text.strip()}\n\n{rest.strip()}".strip(), dict(meanings)


def short(annotation):
    """Without module names, which differ between versions of Python and are no part of the API."""
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = re.sub(r"\b(?:\w+\.)+(?=\w)", "", text).replace("NoneType", "None")
    return re.sub(r"^Optional\[(.*)\]$", r"\1 | None", text)


def function_lines(name, function):
    signature, (text, meanings) = inspect.signature(function), documented(function)
    parameters = signature.parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    rows = [(p.name, f"{meanings.get(p.name, '')} (`{short(p.annotation)}`)") for p in parameters]
    call = f"{name}{bare} -> {short(signature.return_annotation)}"
    return ["", f"## `{name}`", "", "```text", call, "```", "", text, *table("Argument", rows)]


def python_page():
    lines = ["# Python reference", "", f"{MADE_BY} from the docstrings. [SQL, Python and exports](sql.md#python)"]
    lines += ["shows how to start. A `Table` is a `pyarrow.Table`."]
    for name, function in {"hisdb.open": hisdb.open, **methods()}.items():
        lines += function_lines(name, function)
    errors = [(f"hisdb.{name}", getattr(hisdb, name).__doc__) for name in hisdb.__all__ if name.endswith("Error")]
    return "\n".join([*lines, "", "## Errors", *table("Error", errors)]) + "\n"


PAGES = {"command-reference.md": commands_page, "python-reference.md": python_page, "sql-reference.md": markdown}

if __name__ == "__main__":
    for page, make in PAGES.items():
        (DOCS / page).write_text(make(), encoding="utf-8", newline="\n")
