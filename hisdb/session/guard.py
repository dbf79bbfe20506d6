"""Keeps users' SQL from writing files, which is the only way in which it could damage a database."""

import re

import duckdb

from hisdb.errors import QueryError
from hisdb.session.mentions import tokens

# Tables and views that a user creates live in memory, and go with the session.
_ALLOWED = {
    *("SELECT", "MULTI", "EXPLAIN", "CALL", "PRAGMA", "SET", "PREPARE", "EXECUTE"),
    *("CREATE", "ALTER", "DROP", "INSERT", "UPDATE", "DELETE", "MERGE_INTO"),
}
# Matched against a statement's keywords, since COPY can hide in a CTE and anything can follow EXPLAIN ANALYZE.
_REFUSED = (
    r"\bcopy (?![),]).*\bto\b",
    r"\bexport database\b",
    r"\bcreate (\w+ )*secret (\w+ )*\( type\b",
    r"^(explain|prepare \w+ as) (analy[sz]e |\(.*?\) )*(attach|load|install|force|import)\b",
    r"\b(query|json_execute_serialized_sql) \(",
)
_WORD = re.compile(r'"?(\w+)|(.)', re.DOTALL)


def allowed_statements(connection: duckdb.DuckDBPyConnection, sql: str) -> list[duckdb.Statement]:
    statements = connection.extract_statements(sql)
    for statement in statements:
        if statement.type.name not in _ALLOWED or re.search("|".join(_REFUSED), _skeleton(statement.query)):
            raise QueryError(
                "A query may not write files, attach databases, load extensions or run SQL held in text. "
                "Save rows with --output FILE or `hisdb export`."
            )
    return statements


def one_query(connection: duckdb.DuckDBPyConnection, sql: str) -> str:
    """The text of the only statement in `sql`, which must do nothing but read."""
    statements = allowed_statements(connection, sql)
    if [statement.type.name for statement in statements] != ["SELECT"]:
        raise QueryError("Give one query that only reads, such as SELECT. A PIVOT must list its values with IN.")
    return bare_text(statements[0])


def bare_text(statement: duckdb.Statement) -> str:
    """Up to its last word, so that it can stand inside another statement."""
    text: str = statement.query
    words = [token for token in tokens(text) if token.text != ";"]
    return text[: words[-1].end].lstrip() if words else text


def _skeleton(sql: str) -> str:
    """The statement's words and signs in lower case, with each string as ? and without comments."""
    encoded, words = sql.encode(), []
    for offset, kind in duckdb.tokenize(sql):
        if kind == duckdb.token_type.string_const:
            words.append("?")
        elif kind != duckdb.token_type.comment and (word := _WORD.match(encoded[offset:][:64].decode(errors="ignore"))):
            words.append((word[1] or word[2]).lower())
    return " ".join(words)
