"""Methods: reading their files, and keeping what they say."""

import json
import logging
import os
import re
from pathlib import Path
from typing import Any

from hisdb.algorithms import deconvolution, matching
from hisdb.errors import NotFoundError, did_you_mean
from hisdb.readers.methods import read_method
from hisdb.session import Session

DEFAULT_METHOD = "default"

_FILE_NAME = re.compile(r"(?i)\.(toml|txt|gz)$|^[.~]*[/\\]|\\")  # a mistyped path makes no method

log = logging.getLogger("hisdb")

MethodRow = dict[str, Any]  # of stored.methods


def find_method(
    session: Session, method: str | os.PathLike[str] | None, encoding: str | None = None, *, make: bool = False
) -> MethodRow:
    """The method in a file, or the stored one of that name. With `make`, a new name gives an empty method."""
    if method is not None and Path(method).is_file():
        return _read(Path(method), encoding)
    name = DEFAULT_METHOD if method is None else str(method)
    stored = _stored(session)
    if name in stored:
        return stored[name]
    is_new = make and isinstance(method, str) and bool(name.strip()) and not _FILE_NAME.search(name)
    if is_new and name != DEFAULT_METHOD:
        log.warning(
            "Made the method %r, with no standards and the default settings.%s", name, did_you_mean(name, stored)
        )
    if is_new or name == DEFAULT_METHOD:
        return {"method": name, "retention_standards": [], "internal_standards": [], **_settings({}, {})}
    raise NotFoundError(
        f"{name}: there is no such method file, and no stored method of that name.{did_you_mean(name, stored)}"
    )


def keep_method(session: Session, method: MethodRow) -> bool:
    """Inside a commit: store the method. True if that changed an earlier one of its name."""
    earlier = _stored(session).get(method["method"])
    changed = [key for key, value in (earlier or {}).items() if method.get(key) != value]
    if changed:
        log.warning("Method %r changed (%s), for all of its runs.", method["method"], ", ".join(changed))
        session.delete("methods", "method = $method", method=method["method"])
    if changed or earlier is None:
        session.append("methods", [method])
    return bool(changed)


def deconvolution_settings(method: MethodRow) -> dict[str, Any]:
    return deconvolution.resolve_settings(json.loads(method["deconvolution"]), f"method {method['method']!r}")


def _stored(session: Session) -> dict[str, MethodRow]:
    return {row["method"]: row for row in session.rows("from stored.methods")} if session.store.exists else {}


def _read(path: Path, encoding: str | None) -> MethodRow:
    method = read_method(path, encoding)
    deconvolution.resolve_settings(method.deconvolution, f"{path}, [deconvolution]")
    matching.resolve_settings(method.matching, f"{path}, [matching]")
    standards = [
        {"name": s.name, "mz": list(s.mz), "intensity": list(s.intensity), "ri": s.ri, "rt_s": _seconds(s.rt_min)}
        for s in method.internal_standards
    ]
    return {
        "method": method.name,
        "retention_standards": list(method.retention_standards),
        "internal_standards": standards,
        "column_class": method.column_class,
        "program": method.program,
        "dead_time_s": _seconds(method.dead_time_min),
        "ri_scale": method.ri_scale,
        "limits": list(method.limits) or None,
        **_settings(method.deconvolution, method.matching),
    }


def _settings(deconvolution: dict[str, Any], matching: dict[str, Any]) -> dict[str, str]:
    return {
        "deconvolution": json.dumps(deconvolution, sort_keys=True),
        "matching": json.dumps(matching, sort_keys=True),
    }


def _seconds(minutes: float | None) -> float | None:
    return None if minutes is None else 60 * minutes
