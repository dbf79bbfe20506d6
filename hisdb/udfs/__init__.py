"""The bridge from DuckDB to algorithms/: a module for each subject, each function marked with `@udf`."""

import importlib
import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


class Udf(NamedTuple):
    function: Callable[..., Any]
    parameters: Sequence[str]
    returns: str
    reads_store: bool
    side_effects: bool
    public: bool


_marked: dict[str, Udf] = {}


def udf(
    parameters: Sequence[str],
    returns: str,
    *,
    reads_store: bool = False,
    side_effects: bool = False,
    public: bool = False,
) -> Callable[[Function], Function]:
    """Make a function of Arrow arrays callable from SQL under its own name. Types are DuckDB's.

    A row with a null argument gives null and is never passed in. With `reads_store`, the Store comes
    before the arrays. `side_effects` stops DuckDB from evaluating a costly call twice. A `public`
    function is promised to users, and its docstring goes into the SQL reference.
    """

    def mark(function: Function) -> Function:
        _marked[function.__name__] = Udf(function, parameters, returns, reads_store, side_effects, public)
        return function

    return mark


def find_udf(name: str) -> Udf | None:
    """Imports only the module that defines it."""
    for module in _modules().get(name, ()):
        importlib.import_module(f"{__name__}.{module}")
    return _marked.get(name)


def all_udfs() -> dict[str, Udf]:
    return {name: found for name in _modules() if (found := find_udf(name))}


@cache
def _modules() -> dict[str, list[str]]:
    """By the names of the functions that they mark."""
    modules: dict[str, list[str]] = {}
    for path in sorted(Path(__file__).parent.glob("[!_]*.py")):
        for name in re.findall(r"^@udf\(.*?^def (\w+)", path.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL):
            modules.setdefault(name, []).append(path.stem)
    return modules
