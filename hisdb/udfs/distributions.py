"""Tests and quantiles that SQL lacks."""

import numpy as np
import pyarrow as pa

from hisdb.algorithms import student
from hisdb.udfs import udf

MOST_MEMBERS = 100


@udf(["DOUBLE", "DOUBLE"], "DOUBLE")
def two_sided_t(t: pa.ChunkedArray, df: pa.ChunkedArray) -> pa.Array:
    """The chance of a Student's t at least this far from zero."""
    return pa.array(student.two_sided_chance(t.to_numpy(), df.to_numpy()))


@udf(["DOUBLE", "DOUBLE"], "DOUBLE")
def t_quantile(probability: pa.ChunkedArray, df: pa.ChunkedArray) -> pa.Array:
    return pa.array(student.quantile(probability.to_numpy(), df.to_numpy()))


@udf(["BIGINT"] * 4, "DOUBLE")
def fisher_exact(
    held_a: pa.ChunkedArray, runs_a: pa.ChunkedArray, held_b: pa.ChunkedArray, runs_b: pa.ChunkedArray
) -> pa.Array:
    """The two-sided chance that two groups of runs differ this much in how many hold a compound."""
    import scipy

    counts = zip(*(column.to_pylist() for column in (held_a, runs_a, held_b, runs_b)), strict=True)
    return pa.array([scipy.stats.fisher_exact([[a, m - a], [b, n - b]]).pvalue for a, m, b, n in counts], pa.float64())


@udf(["DOUBLE", "DOUBLE", "DOUBLE", "BIGINT"], "INTEGER[]")
def members_that_prove(
    sds: pa.ChunkedArray, alpha: pa.ChunkedArray, prior_df: pa.ChunkedArray, members: pa.ChunkedArray
) -> pa.Array:
    """The numbers of members, beyond the present one, at which a change of so many SDs is significant at `alpha`."""
    size, level, df, now = (column.to_numpy()[:, None] for column in (sds, alpha, prior_df, members))
    n = now + np.arange(1, MOST_MEMBERS)
    proven = student.two_sided_chance(size / np.sqrt(1 + 1 / n), df + n - 1) <= level
    return pa.array([counts[enough] for counts, enough in zip(n, proven, strict=True)], pa.list_(pa.int32()))
