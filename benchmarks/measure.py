"""What the benchmarks share: the cost of a command in a process of its own, and how a ratio is printed.

Peak memory comes from `wait4`, so the benchmarks need Linux or macOS.
"""

import subprocess
import sys
from typing import NamedTuple

MAXRSS_MB = 1 / 2**20 if sys.platform == "darwin" else 1 / 2**10
# A child starts with its parent's peak memory on its account, so a small launcher stands between the two.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float  # of the largest process


def python_cost(*arguments: object, repeats: int = 1) -> Cost:
    """The least that `python ARGUMENTS` costs in `repeats` tries."""
    costs = []
    for _ in range(repeats):
        command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{arguments} failed: {done.stderr[-2000:]}")
        wall_s, cpu_s, maxrss = map(float, done.stdout.split())
        costs.append(Cost(wall_s, cpu_s, maxrss * MAXRSS_MB))
    return Cost(*map(min, zip(*costs, strict=True)))


def hisdb_cost(*arguments: object, repeats: int = 1) -> Cost:
    return python_cost("-m", "hisdb", *arguments, repeats=repeats)


def print_ratio(label: str, value: float, baseline: float, unit: str, aim: str) -> None:
    print(f"{label:58} {value:9.3g} / {baseline:<9.3g} {unit:3} = {value / baseline:6.2f}   (aim: {aim})", flush=True)
