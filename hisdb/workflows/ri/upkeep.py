"""What follows whenever records come or go: their compounds, the lookup keys and the default windows."""

import numpy as np
import pyarrow as pa

from hisdb.algorithms.ri.identity import Identity, compound_names
from hisdb.session import Session
from hisdb.session.definitions import query
from hisdb.version import __version__


def store_records(session: Session, arriving: pa.Table) -> None:
    """Inside a commit: number and store `arriving`, which may be empty, and rebuild what depends on all records."""
    first = 1 + session.value("select coalesce(max(record), 0) from stored.ri_records")
    arriving = arriving.select([name for name in arriving.column_names if name not in ("record", "compound")])
    arriving = arriving.append_column("record", pa.array(np.arange(first, first + len(arriving))))

    identities = session.table(query("ri/identities"), arriving=arriving)
    names = compound_names(list(map(Identity, *(identities[field].to_pylist() for field in Identity._fields))))
    resolved = identities.append_column("compound", pa.array(names, pa.string()))
    if len(renamed := session.table(query("ri/renamed"), resolved=resolved)):
        session.delete("ri_records", "record in (from renamed)", renamed=renamed.select(["record"]))
        session.append("ri_records", renamed)
    compounds = session.table(query("ri/arriving_compounds"), arriving=arriving, resolved=resolved)
    session.append("ri_records", arriving.append_column("compound", compounds["compound"]))

    _replace(session, "ri_identifiers", session.table(query("ri/identifiers")))
    windows = session.table("select *, $version as hisdb_version from ri_windows_with()", version=__version__)
    _replace(session, "ri_windows", windows)


def _replace(session: Session, table: str, rows: pa.Table) -> None:
    session.delete(table, "true")
    session.append(table, rows)
