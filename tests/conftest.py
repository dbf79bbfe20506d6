import contextlib
import gc
import io
import json
import os
import shutil
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import pytest

import hisdb
from hisdb import cli

# A test that needs one of these is slow. So is one whose fixture builds files once for many tests, such as a database.
SLOW_FIXTURES = {"db", "hisdb_cli", "reference_data", "browser"}


def pytest_configure():
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # for the workers, which have a core each
    gc.set_threshold(100_000)  # as the command has it


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = [definitions[-1] for definitions in item._fixtureinfo.name2fixturedefs.values()]
        shares_files = any(f.scope != "function" and "tmp_path_factory" in f.argnames for f in fixtures)
        if shares_files or SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


class Answer(NamedTuple):
    status: int
    out: str
    err: str


class CommandLine:
    """`hisdb ...` in this process, on the same database as the fixture `db`."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        self._capsys.readouterr()
        status = cli.run(list(map(str, arguments)))
        return Answer(status, *self._capsys.readouterr())

    def ok(self, *arguments):
        answer = self(*arguments)
        assert answer.status == 0, answer.err
        return answer.out

    def rows(self, *arguments):
        return json.loads(self.ok(*arguments, "--format", "json"))

    def error(self, *arguments):
        answer = self(*arguments)
        assert answer.status != 0, answer.out
        return answer.err


@pytest.fixture(autouse=True)
def _own_database(tmp_path, monkeypatch):
    monkeypatch.setenv("HISDB_DB", str(tmp_path / "lab.hisdb"))


@pytest.fixture
def db(tmp_path):
    with hisdb.open(tmp_path / "lab.hisdb") as database:
        yield database


@pytest.fixture
def hisdb_cli(capsys):
    return CommandLine(capsys)


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("HISDB_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("HISDB_REFERENCE_DATA does not name the folder of real runs and libraries")
    return Path(folder)


@pytest.fixture(scope="session")
def fixtures():
    return Path(__file__).parents[1] / "fixtures"


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    """`hisdb demo` in an empty folder, with nothing set. Copy its `folder` before changing it."""
    folder, out, err = tmp_path_factory.mktemp("demo"), io.StringIO(), io.StringIO()
    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        patch.chdir(folder)
        patch.delenv("HISDB_DB", raising=False)
        status = cli.run(["demo"])
    return SimpleNamespace(folder=folder, status=status, out=out.getvalue(), err=err.getvalue())


@pytest.fixture(scope="session")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        pytest.skip("no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=found, args=["--disable-gpu", "--disable-background-networking"]
        )
