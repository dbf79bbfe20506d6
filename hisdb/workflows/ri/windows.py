"""A compound's windows, and whether a measured RI fits them."""

import logging
import math
from difflib import get_close_matches
from typing import Any

import pyarrow as pa

from hisdb.errors import InputError, NotFoundError, did_you_mean
from hisdb.session import Session
from hisdb.session.definitions import query

DEFAULT_CONFIDENCE = 0.99
MAX_SUGGESTIONS = 5

log = logging.getLogger("hisdb")

_DEFAULTS = {
    "confidence": DEFAULT_CONFIDENCE,
    "published": False,
    "test": "grubbs",
    "distribution": None,
    "pooling": None,
    "merging": "regression",
}
_CHOICES = {
    "test": ("grubbs", "thompson_mean", "thompson_median", "dixon", "tietjen_moore", "esd", "none"),
    "distribution": ("calibrated", "normal", "percentile"),
    "pooling": ("calibrated", "mean", "median"),
    "merging": ("regression", "union"),
}


def window(
    session: Session,
    compound: str | int,
    *,
    confidence: float,
    published: bool,
    test: str,
    distribution: str | None,
    pooling: str | None,
    merging: str,
) -> pa.Table:
    if test in ("thompson_mean", "thompson_median"):
        log.warning("Thompson's level holds for each value, so it cuts clean series too, and narrows the window.")
    settings = {"confidence": confidence, "published": published, "test": test}
    settings |= {"distribution": distribution, "pooling": pooling, "merging": merging}
    return _windows(session, _find(session, str(compound)), settings)


def default_windows(session: Session, compound: str) -> pa.Table:
    return _windows(session, _find(session, compound), _DEFAULTS)


def check(
    session: Session,
    compound: str | int,
    ri: float,
    *,
    method: str | None,
    column_class: str | None,
    program: str | None,
    confidence: float,
    published: bool,
) -> pa.Table:
    if not (math.isfinite(ri) and ri > 0):
        raise InputError(f"{ri:g} is not a retention index.")
    if method is not None:
        methods = session.column("select method from methods")
        if method not in methods:
            raise NotFoundError(f"There is no method {method!r}.{did_you_mean(method, methods)}")
    try:
        found = _find(session, str(compound))
    except NotFoundError as error:
        log.warning("%s", error)
        found = str(compound)
    windows = _windows(session, found, _DEFAULTS | {"confidence": confidence, "published": published})
    asked = [{"column_class": column_class, "program": program}]
    if method is None and column_class is None and len(windows):
        pairs = {(row["column_class"], program or row["program"]): None for row in windows.to_pylist()}
        asked = [{"column_class": of_class, "program": of_program} for of_class, of_program in pairs]
    values = {"own_windows": windows, "compound": found, "ri": ri, "method": method}
    return pa.concat_tables(session.table(query("ri/check"), **values, **condition) for condition in asked)


def _windows(session: Session, compound: str, settings: dict[str, Any]) -> pa.Table:
    if settings == _DEFAULTS:
        return session.table(query("ri/windows"), compound=compound)
    if not 0 < settings["confidence"] < 1:
        raise InputError(f"The confidence must lie between 0 and 1, as 0.99 does; {settings['confidence']:g} does not.")
    for name, choices in _CHOICES.items():
        if settings[name] not in (*choices, _DEFAULTS[name]):
            raise InputError(f"The {name} cannot be {settings[name]!r}. Give one of: {', '.join(choices)}.")
    return session.table(query("ri/windows_with"), compound=compound, **settings)


def _find(session: Session, text: str) -> str:
    found = session.column(query("ri/find"), text=text)
    if len(found) == 1:
        return str(found[0])
    if found:
        raise InputError(f"{text!r} may be {' or '.join(map(repr, found[:MAX_SUGGESTIONS]))}. Give one of these.")
    compounds = dict(zip(*session.table(query("ri/near_names"), text=text).to_pydict().values(), strict=True))
    if not compounds and not session.value("select count(*) from stored.ri_sources"):
        raise NotFoundError("No retention indices have been imported. Bring some in with `hisdb ri import FILE`.")
    key = session.value("select coalesce(folded_name($text), '')", text=text)
    containing = [name for name in compounds if len(key) > 3 and key in name]
    near = sorted(containing, key=len)[:3] + get_close_matches(key, compounds, MAX_SUGGESTIONS, 0.75)
    listed = list(dict.fromkeys(repr(compounds[name]) for name in near))[:MAX_SUGGESTIONS]
    hint = f" Did you mean {' or '.join(listed)}?" if listed else ""
    raise NotFoundError(f"No retention index is stored for {text!r}.{hint}")
