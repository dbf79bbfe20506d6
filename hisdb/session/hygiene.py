"""Keeps the names inside a macro apart from its caller's.

DuckDB pastes an argument's text into the macro's body. There `r.run` would mean the body's own `r`, and `runs` would
mean the caller's CTE of that name. So a call with a column among its arguments goes to a twin of the macro, in a
schema `per_row_N`, which evaluates those arguments first. N has a bit for each of them. The others stay constants,
which DuckDB can push down to the files.
"""

from collections.abc import Sequence

from hisdb.session.definitions import Definition
from hisdb.session.mentions import Token, column_names, split_at_commas

OWN_SCHEMA = "memory.main"  # a name under it is never a caller's CTE or temporary table


def column_arguments(macro: Definition, arguments: Sequence[Token], caller: Definition | None) -> list[str]:
    """The parameters of `macro` that a call gives a column.

    In sql/, the calling macro's own parameters are safe already, and a subquery is taken to stand on its own.
    """
    names, found = list(macro.parameters), []
    for position, argument in enumerate(split_at_commas(arguments)):
        named = len(argument) > 2 and argument[1].text in (":=", "=>")
        name = argument[0].name if named else names[position] if position < len(names) else ""
        columns = column_names(argument[2:] if named else argument)
        if caller:
            columns = set() if columns & {"select", "from"} else columns - set(caller.parameters)
        if columns and name in names:
            found.append(name)
    return found


def twin_schema(macro: Definition, per_row: Sequence[str]) -> str:
    return f"per_row_{sum(1 << bit for bit, name in enumerate(macro.parameters) if name in per_row)}"


def twin_statement(macro: Definition, per_row: Sequence[str]) -> str:
    schema, given = twin_schema(macro, per_row), f'"{macro.name} arguments"'
    evaluated = ", ".join(f'{name} as "given {name}"' for name in per_row)
    passed = ", ".join(f'{given}."given {name}"' if name in per_row else name for name in macro.parameters)
    return f"""
        create or replace macro {schema}.{macro.name}({", ".join(macro.parameters.values())}) as table
        select "{macro.name} rows".*
        from (select {evaluated}) as {given}, {OWN_SCHEMA}.{macro.name}({passed}) as "{macro.name} rows"
    """
