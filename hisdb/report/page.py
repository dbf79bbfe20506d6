"""What a page holds. Every kind of report fills this one frame, and all text in it is plain text."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

Figure = dict[str, Any]  # Plotly's JSON: `data` and `layout`
Record = dict[str, Any]  # a query's row

DETAIL_HEIGHT_PX = 168  # two rows of these fit a laptop beside the table


class Status(NamedTuple):
    """A verdict. Its word, glyph and symbol tell it without the colour."""

    word: str
    glyph: str
    symbol: str  # Plotly's name for the glyph's shape
    colour: str
    needs_attention: bool = False


@dataclass(frozen=True)
class Plot:
    """A point whose `customdata` is a row's position chooses that row, and is ringed when the row is chosen."""

    name: str
    title: str
    figure: Figure
    height_px: int = 220
    wide: bool = False  # takes a line to itself
    by_ri: Figure | None = None  # the same with retention index in place of time


class Column(NamedTuple):
    key: str
    heading: str
    text: Callable[[Any], str] = str
    meaning: str = ""
    link: Callable[[Record], str] | None = None  # the address that a record's cell leads to


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    records: Sequence[Record]
    keeps_empty_columns: bool = False

    @property
    def filled_columns(self) -> list[Column]:
        def filled(value: Any) -> bool:
            return value is not None and value is not False and value != ""

        return [
            c
            for c in self.columns
            if self.keeps_empty_columns or any(filled(record.get(c.key)) for record in self.records)
        ]


@dataclass(frozen=True)
class Detail:
    """What choosing a row of the main table shows."""

    title: str
    text: str
    plots: Sequence[Plot]
    status: Status | None = None
    group: str = ""  # whose overview goes with it
    brief: str = ""  # a few words that put it among the findings at the top


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    plots: Sequence[Plot] = ()
    tables: Sequence[Table] = ()


@dataclass(frozen=True)
class Page:
    """`details` go with the records of `table`, the most important first."""

    name: str  # for the file
    title: str
    subtitle: str
    headline: str
    overviews: Mapping[str, Sequence[Plot]]  # by group
    table: Table
    details: Sequence[Detail]
    provenance: Section
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    group_label: str = ""
    statuses: Sequence[Status] = ()  # the order of the table's filters
    printed: Record | None = None  # a document that takes the page's place on paper


def status_counts(statuses: Sequence[Status | None], order: Sequence[Status] = ()) -> dict[Status, int]:
    counts = Counter(status for status in statuses if status)
    return {status: counts[status] for status in (*order, *counts) if counts[status]}
