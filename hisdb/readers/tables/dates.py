"""Dates as people write them. A column has one order of day and month."""

import re
from collections.abc import Sequence
from datetime import date, datetime

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = rf"(?P<month>{'|'.join(MONTHS)})[a-z]*\.?"
DAY, YEAR = r"(?P<day>\d\d?)", r"(?P<year>\d{4})"
CLOCK = r"(?:(?:T|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))? *(?P<half>[ap]m)?)?"


def _forms(*patterns: str) -> list[re.Pattern[str]]:
    return [re.compile(pattern + CLOCK, re.IGNORECASE | re.ASCII) for pattern in patterns]


CERTAIN = _forms(
    rf"{YEAR}[-/.](?P<month>\d\d?)[-/.]{DAY}",
    rf"{DAY}\. ?(?P<month>\d\d?)\. ?{YEAR}",
    rf"{DAY}\.?[ -]{MONTH}[ -]{YEAR}",
    rf"{MONTH} {DAY},? {YEAR}",
)
DAY_FIRST = _forms(rf"{DAY}[-/](?P<month>\d\d?)[-/]{YEAR}")
MONTH_FIRST = _forms(rf"(?P<month>\d\d?)[-/]{DAY}[-/]{YEAR}")


def date_readings(cells: Sequence[str]) -> list[list[date]]:
    """Each way to read all the cells as dates: none, one, or two when day and month could be either way round."""
    readings: list[list[date]] = []
    for forms in (CERTAIN + DAY_FIRST, CERTAIN + MONTH_FIRST):
        moments = [moment for cell in cells if (moment := _moment(cell, forms))]
        if len(moments) == len(cells):
            has_times = any(":" in cell for cell in cells)
            reading = [moment if has_times else moment.date() for moment in moments]
            if reading not in readings:
                readings.append(reading)
    return readings


def _moment(cell: str, forms: list[re.Pattern[str]]) -> datetime | None:
    parts = next(filter(None, (form.fullmatch(cell) for form in forms)), None)
    if parts is None:
        return None
    month = int(parts["month"]) if parts["month"].isdigit() else MONTHS.index(parts["month"].lower()) + 1
    hour, minute, second = int(parts["hour"] or 0), int(parts["minute"] or 0), float(parts["second"] or 0)
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    try:
        return datetime(
            int(parts["year"]), month, int(parts["day"]), hour, minute, int(second), round(second % 1 * 1e6)
        )
    except ValueError:
        return None
