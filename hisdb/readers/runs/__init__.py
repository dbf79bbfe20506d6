"""Raw runs: finding them in folders, naming them and reading them."""

from hisdb.readers.content import content_sha256
from hisdb.readers.runs.finding import Found, RunSource, find_runs, run_sha256
from hisdb.readers.runs.names import run_name
from hisdb.readers.runs.raw_run import RawRun
from hisdb.readers.runs.reading import read_run

__all__ = ["Found", "RawRun", "RunSource", "content_sha256", "find_runs", "read_run", "run_name", "run_sha256"]
