"""The work on one run. These functions need no database, so they run in any process, here or on a cluster."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from hisdb.algorithms.deconvolution import deconvolve
from hisdb.algorithms.deconvolution.result import Component
from hisdb.algorithms.scans import Scans
from hisdb.algorithms.threads import one_thread
from hisdb.readers.runs import read_run
from hisdb.store import parquet
from hisdb.store.scans import decode_scans, encode_scans
from hisdb.version import __version__


class Resolved(NamedTuple):
    """A run's rows of stored.components and stored.deconvolutions."""

    components: pa.Table
    deconvolution: dict[str, Any]


class Processed(NamedTuple):
    facts: dict[str, Any]  # the columns of stored.runs that the file gives
    scans_parquet: bytes
    resolved: Resolved


@one_thread()
def process_file(path: Path, run: str, settings: dict[str, Any], assume_ei: bool = False) -> Processed:
    raw = read_run(path, assume_ei)
    return Processed(raw.facts(), encode_scans(run, raw.scans, raw.sim_scans), _resolve(run, raw.scans, settings))


@one_thread()
def process_stored(path: Path, sha256: str, run: str, settings: dict[str, Any]) -> Resolved:
    return _resolve(run, decode_scans(parquet.read(path, sha256)), settings)


def _resolve(run: str, scans: Scans, settings: dict[str, Any]) -> Resolved:
    result = deconvolve(scans, settings)
    found = result.components
    columns = {field.name: [getattr(component, field.name) for component in found] for field in fields(Component)}
    components = pa.table({"run": [run] * len(found), "component": range(1, len(found) + 1), **columns})
    deconvolution = {
        "run": run,
        "component_count": len(found),
        "saturated_count": sum(bool(component.saturated) for component in found),
        "total_area": sum(float(component.area) for component in found if not component.solvent),
        **result.figures.as_row(),
        "unexplained_share": result.unexplained_share,
        "unexplained_rt_s": list(result.unexplained_rt_s),
        "modulation_s": result.modulation_s,
        "settings": json.dumps(result.settings, sort_keys=True),
        "hisdb_version": __version__,
    }
    return Resolved(components, deconvolution)
