"""A module for each kind of report: it asks the views, and fills a `Page`."""

from hisdb.report.pages.compound import compound_page
from hisdb.report.pages.difference import difference_page
from hisdb.report.pages.health import health_page
from hisdb.report.pages.history import history_page
from hisdb.report.pages.run import run_page
from hisdb.report.pages.sequence import sequence_page
from hisdb.report.pages.study import study_page

__all__ = ["compound_page", "difference_page", "health_page", "history_page", "run_page", "sequence_page", "study_page"]
