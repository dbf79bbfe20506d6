"""The API explains itself: in the reference pages, in an editor and to a type checker."""

import inspect
import re
import subprocess
import sys

import pytest

from tests.surface.reference import DOCS, PAGES, documented, methods

# What lies under the API is left out, since reading it takes half a minute.
MYPY_SETTINGS = """
[mypy]
ignore_missing_imports = True
[mypy-hisdb.workflows.*,hisdb.report.pages.*,hisdb.report.figures.*,hisdb.session.*,hisdb.store.*,numpy.*,pandas.*,polars.*]
follow_imports = skip
follow_imports_for_stubs = True
"""


@pytest.mark.parametrize("page", PAGES)
def test_a_reference_page_is_current(page):
    assert (DOCS / page).read_text(encoding="utf-8") == PAGES[page](), "run: python -m tests.surface.reference"


def test_every_method_explains_each_of_its_arguments():
    unexplained = {}
    for name, method in methods().items():
        text, meanings = documented(method)
        if (odd := set(inspect.signature(method).parameters) ^ set(meanings)) or not text:
            unexplained[name] = sorted(odd) or "no docstring"
    assert unexplained == {}


@pytest.mark.slow
def test_a_type_checker_sees_every_argument_and_result(tmp_path):
    pytest.importorskip("mypy")
    public = methods()
    program = ["import hisdb", "db = hisdb.open()", *(f"reveal_type({name})" for name in public)]
    program += ["reveal_type(db.compare('a', history='h').to_pylist())", "db.compare('a', histroy='h')"]
    (tmp_path / "program.py").write_text("\n".join(program), encoding="utf-8")
    (tmp_path / "mypy.ini").write_text(MYPY_SETTINGS, encoding="utf-8")
    options = ["--config-file", tmp_path / "mypy.ini", "--cache-dir", tmp_path / "cache"]
    command = [sys.executable, "-m", "mypy", *options, tmp_path / "program.py"]
    said = subprocess.run(command, cwd=DOCS.parent, capture_output=True, text=True).stdout
    *signatures, rows = re.findall(r'Revealed type is "(.*)"', said)
    for (name, method), seen in zip(public.items(), signatures, strict=True):
        named = [p.name for p in inspect.signature(method).parameters.values() if p.kind is not p.POSITIONAL_ONLY]
        assert all(f"{parameter}: " in seen for parameter in named) and not seen.endswith("-> Any"), (name, seen)
    assert re.fullmatch(r"(builtins\.)?list\[.*dict\[.*str, Any\]\]", rows)
    assert 'Unexpected keyword argument "histroy"' in said
