"""Between the Arrow rows of sql/histories and the arrays of algorithms/matching."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from hisdb.algorithms.matching.drift import Drift
from hisdb.algorithms.matching.history import Entry
from hisdb.algorithms.matching.peaks import MAX_MZ, USUAL_ASYMMETRY, USUAL_TAIL, MassRanges, Peaks
from hisdb.algorithms.signal.similarity import Spectrum

_PLAIN_FIELDS = [field.name for field in fields(Entry) if field.name not in ("spectrum", "acquired_mz")]


def as_peaks(structs: pa.StructArray) -> Peaks:
    """From structs of the macro `as_peak`."""
    numbers = {name: _column(structs, name) for name in ("rt_s", "ri", "fwhm_s", "height", "quality")}
    return Peaks(
        number=_column(structs, "component").astype(np.int64),
        n=_column(structs, "n").astype(np.int64),
        spread_s=np.zeros(len(structs)),
        asymmetry=np.full(len(structs), USUAL_ASYMMETRY),
        tail=np.full(len(structs), USUAL_TAIL),
        spectra=_spectra(structs),
        acquired_mz=list(map(as_ranges, structs.field("acquired_mz").to_pylist())),
        **numbers,
    )


def as_entries(structs: pa.StructArray) -> dict[int, Entry]:
    """From rows of `entry_models`. What is null takes its default."""
    names = [name for name in _PLAIN_FIELDS if structs.type.get_field_index(name) >= 0]
    rows = zip(*(structs.field(name).to_pylist() for name in ("entry", "acquired_mz", *names)), strict=True)
    return {
        number: Entry(
            spectrum, as_ranges(ranges), **{k: v for k, v in zip(names, values, strict=True) if v is not None}
        )
        for spectrum, (number, ranges, *values) in zip(_spectra(structs), rows, strict=True)
    }


def entry_row(entry: Entry) -> dict[str, Any]:
    """Its own columns of stored.entries."""
    ranges = [{"low": low, "high": high} for low, high in entry.acquired_mz]
    plain = {name: getattr(entry, name) for name in _PLAIN_FIELDS if name != "ri"}
    return plain | entry.spectrum._asdict() | {"acquired_mz": ranges}


def as_ranges(ranges: Sequence[Mapping[str, int]] | None) -> MassRanges:
    return tuple((masses["low"], masses["high"]) for masses in ranges or ()) or ((0, MAX_MZ),)


def as_drift(member: Mapping[str, Any]) -> Drift:
    """From a row of stored.history_runs."""
    rt_s, shift_s, sd_s = (np.asarray(member[key]) for key in ("knots_rt_s", "shifts_s", "uncertainties_s"))
    return Drift(rt_s, shift_s, sd_s, member.get("anchors", 0))


def _column(structs: pa.StructArray, name: str) -> Any:
    """Null becomes NaN."""
    return structs.field(name).to_numpy(zero_copy_only=False)


def _spectra(structs: pa.StructArray) -> list[Spectrum]:
    return list(map(Spectrum, _lists(structs.field("mz"), np.int64), _lists(structs.field("intensity"), np.float64)))


def _lists(lists: pa.ListArray, dtype: type) -> list[Any]:
    values = lists.flatten().to_numpy(zero_copy_only=False).astype(dtype)
    offsets = np.concatenate([[0], np.cumsum(lists.value_lengths().fill_null(0).to_numpy())]).astype(int).tolist()
    return [values[start:stop] for start, stop in pairwise(offsets)]
