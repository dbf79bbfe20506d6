"""Servers of our own, on free ports of the loopback address."""

import shutil
import threading
from contextlib import contextmanager

import httpx2
import pytest

from hisdb.workbench.server import Workbench


@contextmanager
def _serving(database, **options):
    with Workbench(database, port=0, **options) as workbench:
        thread = threading.Thread(target=workbench.run, daemon=True)
        thread.start()
        signed = {"authorization": f"Bearer {workbench.keys.token}"}
        try:
            with httpx2.Client(base_url=workbench.origin, headers=signed, trust_env=False, timeout=120) as client:
                workbench.client = client
                yield workbench
        finally:
            workbench.stop()
            thread.join()


@pytest.fixture(scope="session")
def serving():
    return _serving


@pytest.fixture(scope="module")
def demo(demo_run, tmp_path_factory):
    """A copy of the demo's database, for one module."""
    return shutil.copytree(demo_run.folder / "demo.hisdb", tmp_path_factory.mktemp("workbench") / "demo.hisdb")
