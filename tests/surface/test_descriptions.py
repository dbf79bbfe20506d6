"""The comments in sql/ feed the shell and the reference, so they must be true."""

import re

import pytest

import hisdb
from hisdb.session.reference import entries

# A value on the demo for each parameter that has no default.
ARGUMENTS = {
    **dict.fromkeys(("run", "run_name"), "'patient'"),
    **dict.fromkeys(("history_name", "first_history", "second_history"), "'controls'"),
    **dict.fromkeys(("masses", "mz"), "[73, 147]"),
    **dict.fromkeys(("intensities", "intensity"), "[100, 40]"),
    **dict.fromkeys(("component_number", "only_batch"), "1"),
    **dict.fromkeys(("time_s", "from_s"), "350"),
    "by_column": "'batch'",
    "to_s": "370",
    "ions": "'73:100 147:40'",
    "library_name": "'acids'",
    "standard_name": "'dodecane'",
    "compound": "'phenyllactic acid 2TMS'",
    "ri": "1596",
    "column_class": "'semi-standard non-polar'",
    "program": "'ramp'",
}
RELATIONS = [entry for entry in entries() if entry.columns]


@pytest.fixture(scope="module")
def demo(demo_run):
    with hisdb.open(demo_run.folder / "demo.hisdb") as db:
        yield db


def test_everything_public_is_described():
    assert [entry.name for entry in entries() if not entry.summary] == []
    scalars = {entry.name for entry in entries() if not entry.columns and entry.subject != "Functions"}
    assert scalars == {"ri_at", "rt_at", "rpd"}


@pytest.mark.parametrize("entry", RELATIONS, ids=lambda entry: entry.name)
def test_a_relation_has_the_columns_that_it_describes(entry, demo):
    _, is_macro, parameters = entry.usage.partition("(")
    required = re.findall(r"(?:^|, )(\w+)(?=[,)])", re.sub(r"\[.*?\]", "", parameters))
    call = f"({', '.join(ARGUMENTS[name] for name in required)})" if is_macro else ""
    actual = demo.sql(f"from {entry.name}{call}").columns
    assert (actual[: len(entry.columns)] if entry.name == "runs" else actual) == list(entry.columns)
