import os
import subprocess
import sys
from pathlib import Path

import pytest

import hisdb

SCRIPT = """
from hisdb.algorithms.signal.compiled import kernel

@kernel
def double(x):
    return 2 * x

print(double(21))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="names the user's cache folder as Linux does")
@pytest.mark.parametrize("user_folder", [True, False])
def test_kernels_run_where_the_package_cannot_be_written(tmp_path, user_folder):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "__pycache__").touch()  # a file in the way stops root too
    cache = tmp_path / ("cache" if user_folder else "__pycache__")
    environment = {"HOME": str(cache), "XDG_CACHE_HOME": str(cache), "NUMBA_CACHE_DIR": ""}
    environment["PYTHONPATH"] = str(Path(hisdb.__file__).parents[1])
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], env=os.environ | environment, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("42\n", "")
    assert bool(list(tmp_path.rglob("*.nbi"))) == user_folder
