"""A macro gives the same rows whatever the query around it calls its tables and columns.

A new macro is covered as soon as ARGUMENTS has a value for each of its parameters that has no default.
"""

import re

import pytest

import hisdb
from hisdb.session.definitions import SQL_FOLDER, definitions
from hisdb.session.hygiene import column_arguments
from hisdb.session.mentions import mentions
from tests.surface.test_descriptions import ARGUMENTS

MACROS = [definition for definition in definitions().values() if definition.public and definition.is_macro]
VALUES = {"retention_index": "1500", "a": "3", "b": "4"} | ARGUMENTS
# A second row of arguments, whose results must not leak into the first's.
OTHERS = {"run_name": "'control_01'", "time_s": "400", "masses": "[74, 148]", "top": "2", "confidence": "0.9"}


def aliases(text):
    return sorted(set(re.findall(r"\b([a-z]\w*)\.[a-z*]", re.sub(r"--.*", "", text))) - {"stored"})


def rounded(value):
    if isinstance(value, float):
        return f"{round(value, 9) + 0:.6g}"
    if isinstance(value, dict | list | tuple):
        return [rounded(item) for item in (value.values() if isinstance(value, dict) else value)]
    return value


def answer(db, query):
    try:
        return sorted(str(rounded(row)) for row in db.sql(query).fetchall())
    except hisdb.InputError as refusal:  # such as drift correction, since the demo has no pooled QCs
        return str(refusal)


@pytest.fixture(scope="module")
def demo(demo_run):
    with hisdb.open(demo_run.folder / "demo.hisdb") as db:
        yield db


@pytest.mark.parametrize("macro", MACROS, ids=lambda macro: macro.name)
def test_columns_as_arguments_give_what_constants_give(macro, demo):
    first = {name: text.partition(" := ")[2] or VALUES[name] for name, text in macro.parameters.items()}
    second = first | {name: value for name, value in OTHERS.items() if name in first}
    # The caller takes the names that the macro uses: an alias, a relation, and columns with and without their table.
    alias = next(iter(aliases(macro.body)), "r")
    columns = dict(zip(first, ["run", "rt_s", "name", "mz", *list(first)[4:]], strict=False))
    columns = {name: name if list(columns.values()).count(column) > 1 else column for name, column in columns.items()}
    arguments = ", ".join(column if k % 2 else f"{alias}.{column}" for k, column in enumerate(columns.values()))
    given = (
        f"(values (1, {', '.join(first.values())}), (2, {', '.join(second.values())}))"
        f" as {alias} (which, {', '.join(columns.values())})"
    )
    views = [name for name, definition in definitions().items() if name in macro.body and not definition.is_macro]
    ctes = ", ".join(f"{name} as (select 1 as nothing)" for name in ["unused", *views] if "." not in name)
    constant = f"{macro.name}({', '.join(first.values())})"
    if re.search(r"\)\s+as\s+table\b", macro.body):
        expected = answer(demo, f"from {constant}")
        query = f"select found.* from {given}, {macro.name}({arguments}) as found"
    else:
        expected = answer(demo, f"select {constant}")
        query = f"select {macro.name}({arguments}) from {given}"
    assert answer(demo, f"with {ctes} select * from ({query} where which + random() < 2)") == expected


def test_every_argument_is_evaluated_outside_the_macro_under_every_alias():
    used = aliases("\n".join(path.read_text(encoding="utf-8") for path in SQL_FOLDER.rglob("*.sql")))
    assert {"r", "c", "s"} <= set(used)
    for macro in MACROS:
        for alias in used:
            _, call = mentions(f"from t as {alias}, {macro.name}({', '.join([f'{alias}.x'] * len(macro.parameters))})")
            assert call.as_relation and column_arguments(macro, call.arguments, None) == list(macro.parameters)


@pytest.mark.parametrize(
    ("arguments", "per_row"),
    [
        ("'a', $library, top := 3, use_ri => not true", []),
        ("'r.run', lower('A') || $$ x.y $$, ([]::struct(a integer)[])[1].a, {top: null}.top", []),
        ("run, 'l'", ["run_name"]),
        ('\'a\', ri_tolerance := [1, 2][k:], library_name := "my Table"."x"', ["ri_tolerance", "library_name"]),
        ("(select max(run) from runs), coalesce(x, 'l')", ["run_name", "library_name"]),
    ],
)
def test_constants_stay_constants(arguments, per_row):
    call = next(mentions(f"from search_run({arguments})"))
    assert column_arguments(definitions()["search_run"], call.arguments, None) == per_row


@pytest.mark.parametrize(
    ("query", "relations"),
    [
        ("select runs, a as scans from b, c join d using (e, f) where g is distinct from h order by i, j", "b c d"),
        ('from (a join main."B" on x) as t (y, z), lateral c(1), stored.d -- from e', "a b c d"),
        ("with a as (from a), b (x, y) as materialized (from a, c) from b, (with d as (from e) from d), d", "a c e d"),
        ("with recursive a as (select 1 union from a) from a; from a", "a"),
        ("select 'from a', $x$ from b $x$, e'\\' from c' from d", "d"),
        ("from a() with ordinality as t (x, n), b pivot (sum(x) for y in (1)), values (1) as v (z), c", "a b values c"),
        ("pivot a on x, y using sum(z); summarize b; insert into c values (1), (2)", "a b c"),
    ],
)
def test_relations_are_told_from_other_words(query, relations):
    assert [mention.name for mention in mentions(query) if mention.as_relation] == relations.split()


def test_a_users_macro_and_view_pass_columns_on(demo):
    demo.sql("create macro first_scans(x) as table from run_scans(x) where scan = 1")
    demo.sql("create view starts as select s.run, f.rt_s from runs as s, first_scans(s.run) as f")
    assert answer(demo, "from starts") == answer(demo, "select run, start_s from runs")
