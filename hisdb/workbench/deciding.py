"""The methods of the Python API that a page may call, and the arguments that it may give. None takes a path."""

import re
from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Any

import pyarrow as pa

from hisdb.errors import InputError
from hisdb.report.page import Record
from hisdb.report.pages.flags import is_flagged
from hisdb.workbench.addresses import as_number, as_whole
from hisdb.workbench.desks import Visit
from hisdb.workbench.open_runs import compared, run_facts
from hisdb.workflows.decisions.choosing import Which
from hisdb.workflows.decisions.reviewing import ITEMS, review
from hisdb.workflows.decisions.trail import Signature

# For each method, the arguments that it needs and those that it may have. All take `why` and `by`.
ACTIONS = {
    "peaks.name": ("run component name", "library"),
    "peaks.reject": ("run component", "name"),
    "peaks.drop": ("run component", ""),
    "peaks.merge": ("run components", ""),
    "peaks.split": ("run component", "cut ions"),
    "peaks.integrate": ("run start end", "component ions"),
    "history.name": ("history entry name", ""),
    "history.merge": ("history entries", ""),
    "history.split": ("history entry", "at ions"),
    "history.drop": ("history entry", ""),
    "review": ("", "runs sequence history at mz component target confirm dismiss sign_off"),
    "amounts.integrate": ("run target start end", "baseline"),
    "amounts.absent": ("runs target", ""),
    "amounts.exclude": ("runs targets why", ""),
    "decisions.undo": ("decisions", ""),
}
SPELLINGS = {
    ("peaks.merge", "components"): "component",
    ("history.split", "ions"): "mz",
    ("amounts.integrate", "start"): "from_min",
    ("amounts.integrate", "end"): "to_min",
}


def _text(value: object, name: str) -> str:
    if not isinstance(value, str) or re.search("[\x00\ud800-\udfff]", value):
        raise InputError(f"{name} must be text.")
    return value


def _wholes(value: object, name: str) -> list[int]:
    return [as_whole(part, name) for part in re.split(r"[\s,;]+", str(value).strip())]


READERS: dict[str, Callable[[object, str], Any]] = {
    **dict.fromkeys(("at", "cut", "start", "end"), as_number),
    **dict.fromkeys(("component", "entry", "mz"), as_whole),
    **dict.fromkeys(("components", "entries", "ions", "decisions"), _wholes),
    **dict.fromkeys(("confirm", "dismiss", "sign_off"), lambda value, _: value is True),
}


def decide(visit: Visit, request: object) -> list[Record]:
    """Make the decision that a page asks for, and return its rows of `decisions`."""
    if not isinstance(request, Mapping) or not isinstance(request.get("arguments"), Mapping):
        raise InputError("A decision needs an `action` and its `arguments`.")
    action = str(request.get("action"))
    if action not in ACTIONS:
        raise InputError(f"There is no decision {action[:40]!r}.")
    needed, optional = (names.split() for names in ACTIONS[action])
    given = {name: value for name, value in request["arguments"].items() if value not in (None, "")}
    if foreign := [name for name in given if name not in (*needed, *optional, "why", "by")]:
        raise InputError(f"{action} takes no {foreign[0][:40]!r}.")
    if lacking := [name for name in needed if name not in given]:
        raise InputError(f"Fill in the {lacking[0]} first.")
    if request.get("basis") not in (None, visit.basis):  # a number may by now be another peak's
        raise InputError("The database changed while you looked, so nothing was decided. Look again.")
    arguments = {
        SPELLINGS.get((action, name), name): READERS.get(name, _text)(value, name) for name, value in given.items()
    }
    is_flag = action == "review" and {"runs", "history", "at"} <= arguments.keys() and "sign_off" not in arguments
    is_naming = action == "history.name"  # it returns the entry
    made = _review_flag(visit, arguments) if is_flag else attrgetter(action)(visit.lab)(**arguments)
    rows: list[Record] = (
        visit.lab.decisions.list(history=arguments["history"])[-1:] if is_naming else made
    ).to_pylist()
    return rows


def _review_flag(visit: Visit, given: Mapping[str, Any]) -> pa.Table:
    """`Database.review`, but with the comparison that is on the screen, since a flag is one key's press."""
    run = compared(visit, run_facts(visit, given["runs"]), given["history"])
    which = Which(given["at"], given.get("mz"), given.get("component"))
    actions = [action for action in ("confirm", "dismiss") if given.get(action)]
    flags = [{key: record.get(key) for key in ITEMS.names} for record in run.records if is_flagged(record)]
    signed, rows = Signature(given.get("why"), given.get("by")), pa.Table.from_pylist(flags, ITEMS)
    return review(visit.session, [run.name], None, None, run.history, which, None, False, actions, False, signed, rows)
