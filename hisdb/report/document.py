"""A finished report: one HTML file that needs no network, or Plotly figures for a notebook."""

import base64
import gzip
import hashlib
import json
import os
import re
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from hisdb.errors import InputError
from hisdb.report.page import Figure, Page, Plot, status_counts
from hisdb.store.outputs import replacing
from hisdb.version import __version__

if TYPE_CHECKING:
    import jinja2
    import plotly.graph_objects as go

ASSETS = Path(__file__).parent / "assets"
SCRIPTS = ("plots.js", "table.js", "page.js")
FINDINGS_SHOWN = 5
WARNINGS_SHOWN = 2
FILE_NAME_LENGTH = 60
SHARED_FROM_ITEMS = 24  # a shorter list costs less to repeat than to refer to
NOTEBOOK_HEIGHT_PX = 820
NOTEBOOK_MARGIN_PX = 110  # for a figure's title, and because a notebook has the room


class Report:
    """It shows itself in a notebook, and stays usable after the database is closed."""

    def __init__(self, page: Page) -> None:
        self._page = page

    @property
    def headline(self) -> str:
        """What needs attention, in a sentence."""
        return self._page.headline

    @property
    def rows(self) -> pa.Table:
        """The page's main table, the most important row first."""
        table = self._page.table
        return pa.table({c.key: [record.get(c.key) for record in table.records] for c in table.columns})

    def figures(self, row: int = 0) -> "dict[str, go.Figure]":
        """The page's Plotly figures by name, as they are when the row at this position in `rows` is chosen."""
        page = self._page
        if not 0 <= row < max(1, len(page.details)):
            raise InputError(f"There is no row {row}: the report has {len(page.details)}, counted from 0.")
        chosen = page.details[row : row + 1]
        overview = page.overviews[chosen[0].group] if chosen else next(iter(page.overviews.values()), ())
        further = [plot for section in page.sections for plot in section.plots]
        figures = {}
        for plot in [*overview, *(p for detail in chosen for p in detail.plots), *further]:
            figures[plot.name] = _standalone(plot, plot.figure)
            if plot.by_ri:
                figures[f"{plot.name}_ri"] = _standalone(plot, plot.by_ri)
        return figures

    def save(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write the HTML file, by default under the report's own name in the current folder."""
        name, content = as_file(self)
        target = checked_target(path) or Path(name)
        with replacing(target) as handle:
            handle.write(content)
        return target

    def _repr_html_(self) -> str:
        frame = environment().get_template("notebook.html.j2")
        return frame.render(title=self._page.title, document=_render(self._page), height_px=NOTEBOOK_HEIGHT_PX)

    def __repr__(self) -> str:
        return f"<Report {self._page.title!r}: {self.headline!r}>"


def as_file(report: Report) -> tuple[str, bytes]:
    """Its own file name, and its HTML."""
    return f"report_{file_name(report._page.name)}.html", _render(report._page).encode("utf-8", "replace")


def checked_target(path: str | os.PathLike[str] | None) -> Path | None:
    """The ending is checked so that a slip cannot write over a run or a sample sheet."""
    if path is None:
        return None
    target = Path(path).expanduser()
    if target.suffix.lower() not in (".html", ".htm") or target.is_dir():
        raise InputError(f"{target}: a report is an HTML file. Give a name that ends in .html.")
    if not target.absolute().parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist.")
    return target


def file_name(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name).strip("._")[:FILE_NAME_LENGTH]


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _standalone(plot: Plot, figure: Figure) -> "go.Figure":
    import plotly.graph_objects as go

    from hisdb.report.figures.parts import literal

    layout = figure["layout"] | {
        "template": json.loads(_asset("theme.json")),
        "height": plot.height_px + NOTEBOOK_MARGIN_PX,
        "title": {"text": literal(plot.title)},
        "margin": {"t": 70, "b": 44, "autoexpand": True},
    }
    return go.Figure(figure["data"], layout)


def environment(*further_folders: Path) -> "jinja2.Environment":
    import jinja2

    return jinja2.Environment(
        loader=jinja2.FileSystemLoader([*further_folders, ASSETS]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _render(page: Page) -> str:
    from plotly.offline import get_plotlyjs

    scripts = [text.replace("\r\n", "\n") for text in (get_plotlyjs(), *map(_asset, SCRIPTS))]
    findings = [(row, detail) for row, detail in enumerate(page.details) if detail.brief]
    return (
        environment()
        .get_template("page.html.j2")
        .render(
            page=page,
            findings=findings[:FINDINGS_SHOWN],
            further_findings=len(findings[FINDINGS_SHOWN:]),
            warnings_shown=WARNINGS_SHOWN,
            counts=status_counts([detail.status for detail in page.details], page.statuses),
            has_ri=any(plot.by_ri for plots in page.overviews.values() for plot in plots),
            style=_asset("page.css"),
            scripts=scripts,
            script_hashes=[_base64(hashlib.sha256(script.encode()).digest()) for script in scripts],
            payload=_payload(page),
            version=__version__,
            written_at=datetime.now().astimezone().isoformat(" ", "minutes"),
        )
    )


def _payload(page: Page) -> str:
    """The figures as gzipped JSON in base64: small, and no text in it can end its element."""
    shared: dict[str, int] = {}

    def packed(value: Any) -> Any:
        if isinstance(value, Plot):
            value = vars(value)
        if isinstance(value, dict):
            return {key: packed(item) for key, item in value.items()}
        if not isinstance(value, list | tuple):
            return value
        if value and isinstance(value[0], dict | Plot):
            return [packed(item) for item in value]
        return {"$shared": shared.setdefault(_json(value), len(shared))} if len(value) >= SHARED_FROM_ITEMS else value

    content = {
        "theme": json.loads(_asset("theme.json")),
        "overviews": [{"group": group, "plots": plots} for group, plots in page.overviews.items()],
        "details": [vars(detail) for detail in page.details],
        "sections": [{"plots": section.plots} for section in page.sections],
    }
    body = _json(packed(content))
    return _base64(gzip.compress(f"[{','.join(shared)}]\n{body}".encode(), compresslevel=6, mtime=0))


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode("ascii")
