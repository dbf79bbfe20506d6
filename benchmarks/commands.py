"""What commands cost on a database so small that nearly all of it is start-up, binding and planning.

python benchmarks/commands.py DEMO_DATABASE [REPEATS]
"""

import sys

from measure import hisdb_cost, print_ratio

COMMANDS = (
    ("sql", "from profiles limit 1"),
    ("runs", "list"),
    ("compare", "patient", "--history", "controls"),
)


def main(database: str, repeats: str = "3") -> None:
    def cpu_s(*arguments: str) -> float:
        return hisdb_cost("--db", database, *arguments, repeats=int(repeats)).cpu_s

    baseline = cpu_s("sql", "select 1")
    for command in COMMANDS:
        print_ratio(f"{' '.join(command)}, against select 1", cpu_s(*command), baseline, "s", "low")


if __name__ == "__main__":
    main(*sys.argv[1:])
