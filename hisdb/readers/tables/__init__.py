"""The one reader of tables that people type or save: workbooks, and text in any spreadsheet's dialect.

    COLUMNS = {"compound": ("name", "cas"), "ri": ("kovats", "retention index")}  # name: other headers, best first
    table = read_table(path, COLUMNS, required=["compound", "ri"], skip_bad_rows=True)
    compounds, ris = table.text("compound"), table.numbers("ri", within=(100, 10_000))
    for row in table.rows():  # those not rejected so far
        if not compounds[row]:
            table.reject(row, "the compound is missing")

Headers match in any case, spacing and punctuation: "RT (min)" is rt_min. Show `table.warnings()` to the user.
"""

from hisdb.readers.tables.headers import snake_case
from hisdb.readers.tables.reading import read_table
from hisdb.readers.tables.table import Table
from hisdb.readers.tables.values import Value, typed_column

__all__ = ["Table", "Value", "read_table", "snake_case", "typed_column"]
