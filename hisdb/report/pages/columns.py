"""Columns that several pages share."""

from hisdb.report import words
from hisdb.report.page import Column

STATUS = Column("status", "Status")
CLASS = Column("description", "Class", meaning="What the spectrum shows, with no library")
COMPOUND = (
    Column("rt_s", "min", words.minutes, "Observed time of the apex; for an entry, its members' median"),
    Column("ri", "RI", words.decimals, "Retention index"),
    Column("name", "Name"),
    Column("base_mz", "m/z", meaning="Base peak"),
)
