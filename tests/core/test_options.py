"""An option that is given twice is used twice, or refused."""

import pytest

from hisdb import InputError
from tests.surface.public import commands

COMMANDS = commands()


@pytest.mark.parametrize("name", COMMANDS)
def test_no_command_drops_a_repeated_option(name):
    command = COMMANDS[name]
    for option in command.params:
        if option.param_type_name == "option" and not option.multiple and (option.secondary_opts or not option.is_flag):
            first = [option.opts[0], *["1"] * option.nargs * (not option.is_flag)]
            second = option.secondary_opts[:1] or [option.opts[-1], *["2"] * option.nargs]
            with pytest.raises(InputError, match=f"{max(option.opts, key=len)}.* is given 2 times"):
                command.make_context(name, [*first, *second])


def test_two_databases_are_refused(hisdb_cli):
    assert "--db is given twice" in hisdb_cli.error("--db", "a", "runs", "list", "--db=b")
    assert "--db is given twice" in hisdb_cli.error("--db", "a", "sql", "select 1", "--db", "b")
    assert "--db is given 2 times" in hisdb_cli.error("--db", "a", "--db", "b", "check")
    assert "with `and`" in hisdb_cli.error("runs", "list", "--where=true", "--where", "false")
