"""A module for each kind of report: it asks the views, and fills a `Page`."""

from hisdb.report.pages.history import history_page
from hisdb.report.pages.run import run_page

__all__ = ["history_page", "run_page"]
