"""What a spectrum shows without a library."""

import pyarrow as pa

from hisdb.udfs import udf
from hisdb.udfs.libraries import as_spectra

_COLUMNS = (
    "STRUCT(compound_class VARCHAR, description VARCHAR, molecular_ion INTEGER, chlorines INTEGER, bromines INTEGER)"
)
_TYPE = pa.struct(
    dict.fromkeys(("compound_class", "description"), pa.string())
    | dict.fromkeys(("molecular_ion", "chlorines", "bromines"), pa.int32())
)


@udf(["DOUBLE[]", "DOUBLE[]"], _COLUMNS, public=True)
def spectrum_class(mz: pa.ChunkedArray, intensity: pa.ChunkedArray) -> pa.Array:
    """What a full-scan EI spectrum shows without a library: a struct with the columns of `component_classes`."""
    from hisdb.algorithms.classes.rules import classify

    return pa.array(classify(as_spectra(mz, intensity)), _TYPE)
