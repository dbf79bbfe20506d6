"""The sample sheets' own columns, which differ from lab to lab, as a typed view that `runs` joins."""

import duckdb

from hisdb.session.definitions import Definition, identifier, literal, query

CLASH_PREFIX = "sheet_"


def sheet_columns_query(connection: duckdb.DuckDBPyConnection, runs: Definition) -> str:
    _, built_in = runs.described()
    taken, columns = set(built_in), ["run"]
    for name, kind in connection.execute(query("runs/sheet_column_types")).fetchall():
        label = name
        while label.lower() in taken:
            label = CLASH_PREFIX + label
        taken.add(label.lower())
        columns.append(f"any_value(value) filter (name = {literal(name)})::{kind} as {identifier(label)}")
    return f"select {', '.join(columns)} from stored.sheet_cells group by run"
