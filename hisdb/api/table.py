"""The type of results: `pyarrow.Table`, which type checkers would take as Any, since pyarrow ships no types."""

from typing import TYPE_CHECKING, Any

import pyarrow as pa

if TYPE_CHECKING:

    class Table(pa.Table):  # type: ignore[misc]
        """An Arrow table. Its other methods are known too where pyarrow-stubs is installed."""

        @property
        def num_rows(self) -> int: ...
        @property
        def column_names(self) -> list[str]: ...
        def to_pylist(self) -> list[dict[str, Any]]: ...
        def to_pydict(self) -> dict[str, list[Any]]: ...
        def to_pandas(self, *args: Any, **options: Any) -> Any: ...
        def __len__(self) -> int: ...

else:
    Table = pa.Table
