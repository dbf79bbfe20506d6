"""Deconvolution of a stored run, from SQL."""

import json
from dataclasses import fields
from typing import Any

import pyarrow as pa

from hisdb.algorithms.deconvolution import Component, deconvolve, resolve_settings
from hisdb.algorithms.deconvolution.settings import CommonSettings
from hisdb.algorithms.threads import one_thread
from hisdb.errors import InputError
from hisdb.store import Store
from hisdb.store.scans import read_scans
from hisdb.udfs import udf

_COMPONENTS = """STRUCT(
    component INTEGER, rt_s DOUBLE, area DOUBLE, height DOUBLE, fwhm_s DOUBLE, snr DOUBLE, quality DOUBLE,
    shared DOUBLE, saturated BOOLEAN, model_mz INTEGER[], mz INTEGER[], intensity FLOAT[], elution_rt_s FLOAT[],
    elution FLOAT[], solvent BOOLEAN
)[]"""


@udf(["VARCHAR", "VARCHAR", "VARCHAR"], _COMPONENTS, reads_store=True, side_effects=True)
def resolved_components(
    store: Store, run: pa.ChunkedArray, stored: pa.ChunkedArray, given: pa.ChunkedArray
) -> pa.Array:
    rows = zip(run.to_pylist(), stored.to_pylist(), given.to_pylist(), strict=True)
    return pa.array([_components(store, name, _overlay(old, new)) for name, old, new in rows])


def _overlay(stored_json: str, given_json: str) -> dict[str, Any]:
    """The run's own settings with the given ones on top. Another algorithm keeps only those common to both."""
    stored, given = json.loads(stored_json), json.loads(given_json)
    if not isinstance(given, dict):
        raise InputError(f"deconvolve: settings must be a struct such as {{'min_snr': 20}}, not {given_json}.")
    if given.get("algorithm", stored.get("algorithm")) != stored.get("algorithm"):
        stored = {field.name: stored.get(field.name) for field in fields(CommonSettings)}
    return resolve_settings(stored | given, "deconvolve")


def _components(store: Store, run: str, settings: dict[str, Any]) -> list[dict[str, Any]]:
    with one_thread():  # as in an ingest, so that the same settings give the same components
        found: list[Component] = deconvolve(read_scans(store, run), settings).components
    return [{"component": number, **vars(component)} for number, component in enumerate(found, 1)]
