import shutil

import pytest

import hisdb
from tests.small_runs import write_runs


@pytest.fixture(scope="session")
def _ingested(tmp_path_factory):
    folder = tmp_path_factory.mktemp("decisions")
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest(write_runs(folder / "march", 2), jobs=1)
    return folder / "lab.hisdb"


@pytest.fixture
def lab(_ingested, db):
    """The fixture `db`, holding run_01 and run_02 of six compounds each."""
    shutil.copytree(_ingested, db.path)
    return db
