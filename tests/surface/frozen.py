"""A tiny database with rows in its tables, as a release of each format writes it. Its runs are simulated.

python -m tests.surface.frozen    writes fixtures/databases/format_N, once for each format
"""

import contextlib
import hashlib
import json
import shutil
import tempfile
from pathlib import Path

import hisdb
from hisdb.session import Session
from hisdb.session.definitions import stored_tables
from hisdb.store.catalog import FORMAT_VERSION
from tests.small_runs import MIXTURE, write_runs

FIXTURES = Path(__file__).parents[2] / "fixtures"
FROZEN = FIXTURES / "databases"


def fill(db):
    standard = MIXTURE[2]
    ions = sorted(zip(standard.intensity, standard.mz, strict=True))[-4:]
    Path("method.toml").write_text(
        f'name = "tiny"\n[[internal_standards]]\nname = "standard"\nrt_min = {standard.rt_s / 60:.2f}\n'
        f"ions = {{ {', '.join(f'{mz} = {height:.0f}' for height, mz in ions)} }}\n"
    )
    Path("samples.csv").write_text("run,role,amount,donor\nrun_01,standard,10,\nrun_02,sample,,A\nrun_03,sample,,B\n")
    Path("ladder.csv").write_text("carbons,rt_min\n10,1.1\n11,1.7\n12,2.3\n13,2.9\n")
    db.ingest(write_runs(Path("runs"), 3), method="method.toml", samples="samples.csv", jobs=1)
    db.calibrate(table="ladder.csv", method="tiny")
    db.history.add("usual", "*")
    db.history.add("decided", "*")
    db.history.merge("decided", [4, 5], why="two forms", by="tester")
    db.history.drop("decided", 6, why="bleed", by="tester")
    db.peaks.name("run_03", "last compound", at=MIXTURE[-1].rt_s / 60, by="tester")
    db.views.save("peak_counts", "select run, count(*) as n from profiles group by run")
    db.history.name("usual", 1, "first compound", by="tester")
    db.history.export("usual", library="own")
    db.identify("run_02", "own", threshold=0)
    db.identify(history="usual", library="own", threshold=0)
    db.ri.import_(shutil.copy(FIXTURES / "ri/oils.csv", "."))
    first = MIXTURE[0]
    listed = " ".join(f"{mz}:{height:.0f}" for height, mz in sorted(zip(first.intensity, first.mz, strict=True))[-3:])
    Path("targets.csv").write_text(f"name,ions,rt_start_min,rt_end_min\nfirst compound,{listed},1.2,1.4\n")
    db.quantify("*", targets="targets.csv")
    db.compact()


def digests(folder, columns=None):
    """For each stored column, the number of rows and a checksum of its values, whatever their order."""
    session, found = Session(folder), {}
    for table in columns or stored_tables():
        names = columns[table] if columns else session.schema(table).names
        values = session.table(f"from stored.{table}")
        found[table] = {name: _digest(values[name].to_pylist()) for name in names}
    session.close()
    return found


def _digest(values):
    return f"{len(values)} {hashlib.sha256(repr(sorted(map(repr, values))).encode()).hexdigest()[:12]}"


if __name__ == "__main__":
    target = FROZEN / f"format_{FORMAT_VERSION}"
    assert not target.exists(), "a released format's database is never written again"
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch), hisdb.open(target) as db:
        fill(db)
    target.with_suffix(".json").write_text(json.dumps(digests(target), indent=1) + "\n", newline="\n")
    (target / "readers.lock").unlink()
