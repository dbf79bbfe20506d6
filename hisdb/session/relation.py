"""A lazy DuckDB relation whose errors are hisdb's, whenever its query comes to run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, cast

import duckdb
import pyarrow as pa

from hisdb.errors import HisdbError
from hisdb.session.engine import Engine


def explained(relation: duckdb.DuckDBPyRelation, engine: Engine, needs: object) -> duckdb.DuckDBPyRelation:
    """`needs` is kept alive for as long as the relation, or any that is derived from it."""
    return cast(duckdb.DuckDBPyRelation, _Explained(relation, engine, (needs,)))


class _Explained:
    """DuckDB's class cannot be subclassed, so this stands in for it, also to `isinstance`."""

    def __init__(self, inner: Any, engine: Engine, needs: tuple[object, ...]) -> None:
        self._explained = inner, engine, needs

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._explained[0])

    def __getattr__(self, name: str) -> Any:
        member = self._call(getattr, self._explained[0], name)
        return partial(self._call, member) if callable(member) else member

    def __dir__(self) -> list[str]:
        return dir(self._explained[0])

    def __getitem__(self, name: str) -> Any:
        return self._call(self._explained[0].__getitem__, name)

    def __contains__(self, name: str) -> Any:
        return name in self._explained[0]

    def __len__(self) -> Any:
        return self._call(len, self._explained[0])

    def __str__(self) -> Any:
        return self._call(str, self._explained[0])

    def __repr__(self) -> Any:
        return self._call(repr, self._explained[0])

    def __arrow_c_stream__(self, requested_schema: object = None) -> Any:
        """Through a table, since an error inside a stream reaches the reader as text alone."""
        return self.to_arrow_table().__arrow_c_stream__(requested_schema)

    def _call(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        _, engine, needs = self._explained
        needs += tuple(other for other in (*args, *kwargs.values()) if type(other) is _Explained)
        with _both_errors(engine):
            result = function(*map(_inner, args), **{name: _inner(value) for name, value in kwargs.items()})
        if isinstance(result, pa.RecordBatchReader):
            return pa.RecordBatchReader.from_batches(result.schema, _batches(result, engine, needs))
        is_lazy = type(result).__name__ in ("DuckDBPyRelation", "GroupedRelation")
        return _Explained(result, engine, needs) if is_lazy else result


def _inner(value: Any) -> Any:
    return value._explained[0] if type(value) is _Explained else value


def _batches(reader: pa.RecordBatchReader, engine: Engine, _needs: object) -> Iterator[pa.RecordBatch]:
    with _both_errors(engine):
        yield from reader


@contextmanager
def _both_errors(engine: Engine) -> Iterator[None]:
    """Programs that catch DuckDB's error go on working: what is raised is of its class too."""
    raised: type[Exception] = Exception
    try:
        with engine.explaining_errors():
            try:
                yield
            except Exception as error:
                raised = type(error)
                raise
    except HisdbError as error:
        if issubclass(raised, HisdbError):
            raise
        raise _of_both(type(error), raised)(str(error)) from None


def _of_both(ours: type[Exception], theirs: type[Exception]) -> type[Exception]:
    members = {"__module__": ours.__module__, "__reduce__": lambda self: (ours, self.args)}
    return type(ours.__name__, (ours, theirs), members)
