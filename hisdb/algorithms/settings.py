"""Optional input resolved once into complete settings."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from hisdb.errors import InputError, did_you_mean

Settings = TypeVar("Settings")

_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def resolve(kind: type[Settings], given: Mapping[str, Any], place: str) -> Settings:
    """Fill the dataclass `kind` from `given`; an unknown key or a wrong type is an error that names `place`."""
    hints = get_type_hints(kind)
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    for key, value in given.items():
        if key not in names:
            hint = did_you_mean(key, names) or f" The settings are {', '.join(names)}."
            raise InputError(f"{place}: unknown setting {key!r}.{hint}")
        if not _fits(value, hints[key]):
            raise InputError(f"{place}: {key} must be {_describe(hints[key])}, not {value!r}.")
    return kind(**given)


def _fits(value: Any, hint: Any) -> bool:
    if get_origin(hint) is Literal:
        return value in get_args(hint)
    if get_origin(hint) is list:
        return isinstance(value, list) and all(_fits(item, get_args(hint)[0]) for item in value)
    if get_args(hint):
        return any(_fits(value, option) for option in get_args(hint))
    return type(value) is hint or (hint is float and type(value) is int)


def _describe(hint: Any) -> str:
    if get_origin(hint) is Literal:
        return " or ".join(map(repr, get_args(hint)))
    if get_origin(hint) is list:
        return f"a list in brackets, each item {_describe(get_args(hint)[0])}"
    return " or ".join(_describe(option) for option in get_args(hint) if option is not type(None)) or _WORDS[hint]
