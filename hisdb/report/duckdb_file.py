"""Views as the tables of one file that plain DuckDB, R or DBeaver opens."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import duckdb

from hisdb.errors import InputError
from hisdb.report.files import Batches
from hisdb.session.definitions import identifier, literal
from hisdb.session.listing import Described
from hisdb.store.outputs import replacing_path

STORAGE_VERSION = "v1.0.0"  # R and database browsers lag behind DuckDB's releases


def write_duckdb(tables: Iterable[tuple[str, Described, Batches]], path: Path) -> None:
    if path.with_name(f"{path.name}.wal").exists():  # it would be replayed onto the new file
        raise InputError(f"{path} is open for writing, or was not closed. Close it, or choose another name.")
    with replacing_path(path) as partial, closing(duckdb.connect()) as connection:
        try:
            connection.execute("set enable_progress_bar = false")
            connection.execute(
                f"attach {literal(str(partial))} as lab (type duckdb, storage_version '{STORAGE_VERSION}')"
            )
            for name, described, rows in tables:
                table = f"lab.main.{identifier(name)}"
                connection.register("exported", rows)
                connection.execute(f"create table {table} as from exported")
                connection.execute(f"comment on table {table} is {literal(described.summary)}")
                for column in connection.sql(f"from {table}").columns:
                    meaning = literal(described.meaning(column))
                    connection.execute(f"comment on column {table}.{identifier(column)} is {meaning}")
            connection.execute("detach lab")
        except duckdb.Error as error:
            raise InputError(f"{path}: cannot be written ({str(error).splitlines()[0]}).") from error
