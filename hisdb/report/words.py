"""Numbers and names as the page writes them."""

import math
from collections.abc import Iterable
from datetime import datetime

from hisdb.report.page import Record


def number(value: float) -> str:
    """Three significant digits; whole numbers keep all theirs up to a million."""
    if not value or not math.isfinite(value):
        return f"{value:g}"
    magnitude = math.floor(math.log10(abs(float(f"{value:.3g}"))))
    text = f"{value:,.{max(0, 2 - magnitude)}f}" if -4 <= magnitude < 6 else f"{value:.2e}".replace("e+0", "e")
    return text.replace("-", "−")


def decimals(value: float, places: int = 1) -> str:
    return f"{value:z.{places}f}".replace("-", "−")


def whole(value: float) -> str:
    return decimals(value, 0)


def hundredths(value: float) -> str:
    return decimals(value, 2)


def signed(value: float) -> str:
    return f"{value:+z.1f}".replace("-", "−")


def minutes(seconds: float) -> str:
    return f"{seconds / 60:.2f}"


def percent(fraction: float) -> str:
    return f"{whole(100 * fraction)}%"


def probability(value: float) -> str:
    return f"{value:.3f}" if value >= 0.001 else "<0.001"


def fold(ratio: float) -> str:
    sign, factor = ("÷", 1 / ratio) if 0 < ratio < 1 / 1.05 else ("×", ratio and max(ratio, 1))
    return f"{sign}{float(f'{factor:.2g}'):,.{int(factor < 9.95)}f}"


def moment(value: datetime) -> str:
    return value.isoformat(" ", "minutes")


def acquired(run: Record) -> str:
    return joined(run["run"], run["acquired_at"] and moment(run["acquired_at"]))


def days(runs: Iterable[Record]) -> str:
    """The first and the last day on which the runs were acquired."""
    known = sorted(run["acquired_at"].date().isoformat() for run in runs if run["acquired_at"])
    return " to ".join(dict.fromkeys(known[:1] + known[-1:]))


def with_unit(quantity: str, unit: str | None) -> str:
    return f"{quantity} ({unit})" if unit else quantity


def yes(value: bool) -> str:
    return "yes" if value else ""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], at_most: int = 8) -> str:
    items = list(items)
    if len(items) > at_most:
        items = [*items[: at_most - 1], f"{len(items) - at_most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def joined(*parts: str | None) -> str:
    return " · ".join(filter(None, parts))


def shortened(text: str, length: int = 28) -> str:
    """The end is kept, since that is where the names of a series differ."""
    return text if len(text) <= length else f"{text[: length - 9]}…{text[-8:]}"


def compound(record: Record) -> str:
    """A component or entry by its name, else by its base peak, with its time."""
    return f"{short_name(record)} at {minutes(record['rt_s'])} min"


def placed(record: Record) -> str:
    """The same in full, for a title."""
    index = f", RI {decimals(record['ri'])}" if record["ri"] is not None else ""
    return f"{record['name'] or short_name(record)} at {minutes(record['rt_s'])} min{index}"


def library_match(match: Record | None, name: str | None) -> str | None:
    """The library's name is told only where it is not `name`, which the title shows."""
    if match is None:
        return None
    sure = f", probability {hundredths(match['probability'])}" if match["probability"] is not None else ""
    other = f"{match['name']}, " if match["name"] != name else ""
    return f"library {match['library']}: {other}score {hundredths(match['score'])}{sure}"


def finding(record: Record) -> str:
    """As briefly as will tell it from the others."""
    return short_name(record) if record["name"] else compound(record)


def short_name(record: Record) -> str:
    if record.get("name"):
        return shortened(record["name"], 36)
    return f"m/z {record['base_mz']}" + (f" [{record['description']}]" if record.get("description") else "")
