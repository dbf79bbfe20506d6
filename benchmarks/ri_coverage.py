"""How many unseen published values the retention-index windows hold.

    python benchmarks/ri_coverage.py [FILE...]

The files are any that `hisdb ri import` reads; by default, the polar-column values in HISDB_REFERENCE_DATA. A fifth of
each compound's values is kept back. Compounds with under five values lose none that way, so a second split keeps back
one value of every compound that has two or more.
"""

import os
import sys
import tempfile
from pathlib import Path

import hisdb

SPLITS = {"a fifth": "position <= size // 5", "one value": "position = 1 and size > 1"}
SPLIT = """
select compound, ri, column_class, program, data_type, {} as unseen
from (
    select *, count(*) over own as size, row_number() over (own order by md5(record::varchar)) as position
    from ri_records
    where set_aside is null and summary_n is null
    window own as (partition by compound, column_class, program)
)
"""
SUMMARIES = """
select compound, column_class, program, round(median(ri)) as median, round(mad(ri)) as deviation, count(*) as count
from read_parquet($split) where not unseen group by all
"""
COVERAGE = """
with judged as (
    select
        case when n = 1 then '1' when n < 4 then '2-3' when n < 10 then '4-9' else '10+' end as size, n, low, high,
        count(v.ri) as unseen, count(*) filter (v.ri between low and high) as inside
    from ri_windows_with(confidence := $confidence, published := $published) as w
    left join (from read_parquet($split) where unseen) as v using (compound, column_class, program)
    where basis <> 'unreliable'
    group by compound, column_class, program, n, low, high
)
select size, sum(unseen), sum(inside) / sum(unseen), median(high - low)
from judged group by size having sum(unseen) > 0 order by min(n)
"""


def report(label: str, db: hisdb.Database, split: str, confidence: float = 0.99, published: bool = False) -> None:
    rows = db.sql(COVERAGE, split=split, confidence=confidence, published=published).fetchall()
    cells = (f"n = {size}: {share:.1%} of {unseen:,}, width {width:.0f}" for size, unseen, share, width in rows)
    print(f"{label:9} at {confidence:<5}", " | ".join(cells), flush=True)


def main(files: list[str], folder: Path) -> None:
    with hisdb.open(folder / "all") as everything:
        everything.ri.import_(files, column_class=None if sys.argv[1:] else "standard polar")
        for k, (name, condition) in enumerate(SPLITS.items()):
            print(f"Keeping back {name}")
            split, seen, summaries = (str(folder / f"{k}{end}") for end in (".parquet", ".csv", "-summaries.csv"))
            everything.sql(SPLIT.format(condition)).write_parquet(split)
            everything.sql("select * exclude (unseen) from read_parquet($s) where not unseen", s=split).write_csv(seen)
            everything.sql(SUMMARIES, split=split).write_csv(summaries)
            with hisdb.open(folder / f"values{k}") as db:
                db.ri.import_(seen)
                for confidence in (0.99, 0.95):
                    report("default", db, split, confidence)
                    report("published", db, split, confidence, published=True)
            with hisdb.open(folder / f"summaries{k}") as db:
                db.ri.import_(summaries)
                report("summaries", db, split)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        named = sys.argv[1:] or [os.environ["HISDB_REFERENCE_DATA"] + "/retention/nist_standard_polar.csv.gz"]
        main(named, Path(scratch))
