"""Runs the commands of docs/tutorial.md. `python -m tests.surface.tutorial` rewrites what the page says they print.

In a `console` block, each `$ hisdb ...` line is followed by its output. A last line `...` stands for the rest of it.
"""

import contextlib
import io
import os
import re
import shlex
import tempfile
from pathlib import Path

from hisdb import cli
from hisdb.demo import study

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"
STEP = re.compile(r"^\$ (?P<command>hisdb .*)\n(?P<output>(?:(?!\$ |```).*\n)*)", re.MULTILINE)
NUMBER = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?)(?![\w])")
MORE = "..."
TOLERANCE, LEAST_TOLERANCE = 0.03, 0.02  # the second is for small scatters, which are mostly noise


def replayed(text):
    """The page with what each command prints now, from a folder that holds only the demo's files."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        study.write_runs(Path("demo-simulated", "runs"))
        study.write_typed_files(Path("demo-simulated"))
        return STEP.sub(lambda step: f"$ {step['command']}\n{_printed(step['command'], step['output'])}", text)


def _printed(command, shown):
    arguments, terminal = shlex.split(command)[1:], io.StringIO()
    if arguments[0] == "ingest":
        arguments += ["--jobs", "1"]  # one process is done before several would have started
    with contextlib.redirect_stdout(terminal), contextlib.redirect_stderr(terminal):
        status = cli.run(arguments)
    assert status == 0, f"{command}\n{terminal.getvalue()}"
    lines = terminal.getvalue().replace(f"{Path.cwd()}{os.sep}", "").replace(os.sep, "/").splitlines()
    if shown.endswith(f"{MORE}\n"):
        lines = [*lines[: shown.count("\n") - 1], MORE]
    return "".join(f"{line}\n" for line in lines)


def alike(shown, printed):
    """The same words, and numbers within 3%, 0.02 or one in the last digit. Widths and clock times may differ."""
    ours, theirs = (NUMBER.split(_steady(line)) for line in (shown, printed))
    return ours[::2] == theirs[::2] and all(map(_near, ours[1::2], theirs[1::2]))


def _steady(line):
    line = re.sub(r"\d{4}-\d\d-\d\d \d\d:\d\d(:\d\d)?", "TIME", line)
    return re.sub(r"([-* ])\1+", r"\1", line).strip()


def _near(shown, printed):
    last_digit = 10.0 ** -len(shown.partition(".")[2])
    return abs(float(shown) - float(printed)) <= max(TOLERANCE * float(shown), LEAST_TOLERANCE, 1.001 * last_digit)


if __name__ == "__main__":
    os.environ.pop("HISDB_DB", None)
    PAGE.write_text(replayed(PAGE.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
