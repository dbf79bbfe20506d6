import shutil

import pytest


@pytest.fixture(scope="module")
def demo(demo_run, tmp_path_factory):
    """A copy of the demo's database, for one module."""
    return shutil.copytree(demo_run.folder / "demo.hisdb", tmp_path_factory.mktemp("workbench") / "demo.hisdb")
