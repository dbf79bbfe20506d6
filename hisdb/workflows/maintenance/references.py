"""The references between stored tables. They go by the names of columns, so a new table needs no entry here."""

from collections.abc import Iterator
from typing import NamedTuple

from hisdb.session import Session
from hisdb.session.definitions import definitions, stored_tables


class Collection(NamedTuple):
    """Rows that stand or fall together: those of every table whose first column is `key`."""

    kind: str
    key: str
    head: str  # the table with one row for each
    command: str  # that makes it again


class Stray(NamedTuple):
    """Rows of `table` that refer to nothing. `items` are their values in its first column."""

    table: str
    columns: tuple[str, ...]
    items: list[str]


COLLECTIONS = (
    Collection("history", "history", "histories", "history add"),
    Collection("library", "library", "libraries", "library import"),
    Collection("RI import", "source", "ri_sources", "ri import"),
    Collection("quantify batch", "batch", "quantify_batches", "quantify"),
)
# A table that has all of some columns finds their values in one of these tables. Those of a collection
# count only within it, since the trail of decisions and the names of components may outlive what they mention.
_PARENTS: dict[tuple[str, ...], tuple[str, ...]] = {
    ("run",): ("runs",),
    ("run", "component"): ("components", "decided_peaks"),
    ("decision",): ("decisions",),
    ("history", "entry"): ("entries", "history_sums"),
    ("history", "run"): ("history_runs",),
    ("batch", "target"): ("target_lists",),
    **{(collection.key,): (collection.head,) for collection in COLLECTIONS},
}


def tables_of(collection: Collection) -> list[str]:
    return [table for table in stored_tables() if collection_of(table) is collection]


def collection_of(table: str) -> Collection | None:
    key = "source" if table == "ri_records" else _columns(table)[0]  # it is ordered by compound
    return next((collection for collection in COLLECTIONS if collection.key == key), None)


def strays(session: Session) -> Iterator[Stray]:
    for table in stored_tables():
        if table == "scans" or not session.store.files(table):  # scans are checked through the catalog
            continue
        owner = collection_of(table)
        foreign = {collection.key for collection in COLLECTIONS if collection is not owner}
        for columns, parents in _PARENTS.items():
            if table not in parents and set(columns) <= set(_columns(table)) - foreign:
                item = owner.key if owner else columns[0]
                sql = f"select distinct {item}::varchar from stored.{table} where {is_stray(columns)} order by 1"
                if items := session.column(sql):
                    yield Stray(table, columns, items)


def is_stray(columns: tuple[str, ...]) -> str:
    """A condition. A null refers to nothing, and may."""
    given = ", ".join(f"{column} as known_{column}" for column in columns)
    known = " union all ".join(f"select {given} from stored.{table}" for table in _PARENTS[columns])
    filled = " and ".join(f"{column} is not null" for column in columns)
    return f"{filled} and not exists (from ({known}) where {' and '.join(f'known_{c} = {c}' for c in columns)})"


def broken_collections(session: Session, found: list[Stray]) -> dict[Collection, list[str]]:
    rows = session.rows("from incomplete_collections")
    broken = {collection: {row["item"] for row in rows if row["key"] == collection.key} for collection in COLLECTIONS}
    for stray in found:
        if owner := collection_of(stray.table):
            broken[owner].update(stray.items)
    return {collection: sorted(items) for collection, items in broken.items() if items}


def _columns(table: str) -> list[str]:
    return list(definitions()[f"stored.{table}"].columns)
