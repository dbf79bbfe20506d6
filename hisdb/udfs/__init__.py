"""The bridge from DuckDB to algorithms/: a module for each subject, each function marked with `@udf`."""

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from functools import cache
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


@cache
def all_udfs() -> dict[str, Udf]:
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return _marked
