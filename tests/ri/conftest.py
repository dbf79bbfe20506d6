import csv
from itertools import count

import pytest

DEFAULT_CONDITIONS = ("standard polar", "ramp", "linear")


@pytest.fixture
def load(db, tmp_path):
    """Imports {compound: values}, or {(compound, class, program, data type): values}."""
    numbers = count(1)

    def load(values):
        path = tmp_path / f"values{next(numbers)}.csv"
        with path.open("w", newline="", encoding="utf-8") as handle:
            writer = csv.writer(handle)
            writer.writerow(["compound", "column_class", "program", "data_type", "ri"])
            for key, ris in values.items():
                writer.writerows([*((key, *DEFAULT_CONDITIONS) if isinstance(key, str) else key), ri] for ri in ris)
        db.ri.import_(path)
        return path

    return load


@pytest.fixture
def rows(db):
    return lambda sql, **values: db.sql(sql, **values).to_arrow_table().to_pylist()
