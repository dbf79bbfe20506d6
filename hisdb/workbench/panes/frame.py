"""What a pane answers with, and how it is made known to the server."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from hisdb.report import words
from hisdb.report.document import environment
from hisdb.report.page import Plot, status_counts
from hisdb.workbench.addresses import Address, link
from hisdb.workbench.desks import Desk, Visit

TEMPLATES = Path(__file__).parents[1] / "templates"


@dataclass(frozen=True)
class Pane:
    html: str | None = None
    plots: Mapping[str, Sequence[Plot]] = field(default_factory=dict)  # by the `data-plots` of their holder
    pin: Mapping[str, Any] = field(default_factory=dict)  # what was chosen by default, for the address
    then: Mapping[str, Any] = field(default_factory=dict)  # a change of the address that other panes follow
    title: str | None = None
    unfinished: bool = False  # ask again soon


Maker = Callable[[Visit, Address], Pane]
PANES: dict[str, tuple[Desk, Maker]] = {}


def pane(desk: Desk) -> Callable[[Maker], Maker]:
    """Serve a function as /pane/ITS_NAME."""

    def register(make: Maker) -> Maker:
        PANES[make.__name__] = desk, make
        return make

    return register


def render(visit: Visit, template: str, macro: str, **values: Any) -> str:
    """One macro of templates/TEMPLATE.html.j2."""
    module = templates(visit.desks.read_only).get_template(f"{template}.html.j2").module
    return str(getattr(module, macro)(**values))


def choosing(**changes: Any) -> dict[str, str]:
    """The attribute of an element that changes the address when it is chosen. None takes a part out."""
    return {"data-set": json.dumps(changes)}


@cache
def templates(read_only: bool) -> jinja2.Environment:
    found = environment(TEMPLATES)
    found.auto_reload = False
    found.filters.update(json=json.dumps, minutes=words.minutes)
    found.globals.update(link=link, choosing=choosing, words=words, status_counts=status_counts, read_only=read_only)
    return found
