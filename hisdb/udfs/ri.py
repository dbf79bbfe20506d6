"""Distribution functions and critical values for sql/ri/, where the statistics themselves are."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import scipy

from hisdb.algorithms.ri import critical_values
from hisdb.algorithms.ri.linear_models import fit_cell_means
from hisdb.udfs import udf


@udf(["DOUBLE"], "DOUBLE")
def ri_normal_quantile(probability: pa.ChunkedArray) -> pa.Array:
    return pa.array(scipy.special.ndtri(probability.to_numpy()))


@udf(["DOUBLE", "DOUBLE"], "DOUBLE")
def ri_t_quantile(probability: pa.ChunkedArray, df: pa.ChunkedArray) -> pa.Array:
    pairs, positions = np.unique(df.to_numpy() + 1j * probability.to_numpy(), return_inverse=True)
    return pa.array(scipy.special.stdtrit(pairs.real, pairs.imag)[positions])


@udf(["DOUBLE", "DOUBLE"], "DOUBLE")
def ri_chi_square_p_value(statistic: pa.ChunkedArray, df: pa.ChunkedArray) -> pa.Array:
    return pa.array(scipy.special.chdtrc(df.to_numpy(), statistic.to_numpy()))


@udf(["DOUBLE", "DOUBLE", "DOUBLE"], "DOUBLE")
def ri_f_p_value(statistic: pa.ChunkedArray, df: pa.ChunkedArray, error_df: pa.ChunkedArray) -> pa.Array:
    return pa.array(scipy.special.fdtrc(df.to_numpy(), error_df.to_numpy(), statistic.to_numpy()))


@udf(["DOUBLE"], "DOUBLE")
def ri_normal_cdf(z: pa.ChunkedArray) -> pa.Array:
    return pa.array(scipy.special.ndtr(z.to_numpy()))


@udf(["BIGINT", "DOUBLE"], "DOUBLE")
def ri_kolmogorov_p_value(n: pa.ChunkedArray, distance: pa.ChunkedArray) -> pa.Array:
    return _each(critical_values.kolmogorov_p_value, n, distance)


@udf(["BIGINT", "DOUBLE"], "DOUBLE")
def ri_dixon_critical(n: pa.ChunkedArray, tail: pa.ChunkedArray) -> pa.Array:
    return _each(critical_values.dixon_critical, n, tail)


@udf(["BIGINT", "BIGINT", "DOUBLE"], "DOUBLE")
def ri_tietjen_moore_critical(n: pa.ChunkedArray, k: pa.ChunkedArray, alpha: pa.ChunkedArray) -> pa.Array:
    return _each(critical_values.tietjen_moore_critical, n, k, alpha)


@udf(["BIGINT", "DOUBLE"], "DOUBLE")
def ri_esd_level(n: pa.ChunkedArray, alpha: pa.ChunkedArray) -> pa.Array:
    return _each(critical_values.esd_level, n, alpha)


@udf(["BIGINT", "DOUBLE"], "DOUBLE")
def ri_median_tau(n: pa.ChunkedArray, alpha: pa.ChunkedArray) -> pa.Array:
    return _each(critical_values.median_tau, n, alpha)


@udf(["VARCHAR[][]", "BIGINT[]", "DOUBLE[]"], "STRUCT(model_rank INTEGER, residual DOUBLE)")
def ri_cell_fit(levels: pa.ChunkedArray, sizes: pa.ChunkedArray, means: pa.ChunkedArray) -> pa.Array:
    fits = map(fit_cell_means, levels.to_pylist(), sizes.to_pylist(), means.to_pylist())
    return pa.array(list(fits), pa.struct({"model_rank": pa.int32(), "residual": pa.float64()}))


@udf(["VARCHAR"], "VARCHAR")
def ri_spelled_class(text: pa.ChunkedArray) -> pa.Array:
    from hisdb.readers.ri.spellings import given_class

    return _each(given_class, text)


@udf(["VARCHAR"], "VARCHAR")
def ri_spelled_program(text: pa.ChunkedArray) -> pa.Array:
    from hisdb.readers.ri.spellings import given_program

    return _each(given_program, text)


def _each(function: Callable[..., Any], *arrays: pa.ChunkedArray) -> pa.Array:
    return pa.array(list(map(cache(function), *(array.to_pylist() for array in arrays))))
