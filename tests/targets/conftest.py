from datetime import datetime, timedelta

import pytest

from hisdb.readers.acceptance_limits import checked_limits


@pytest.fixture
def written(db):
    """Writes signals straight into the store, and gives a function that asks SQL.

    A run is its columns, with `signals` by target and its sheet's own `cells`; a batch is (curve, weighting); `lines`
    are further columns of the list, by target; `limits` are the method file's table.
    """
    session = db._session

    def store(runs, batches=(("auto", "auto"),), lines=None, limits=None):
        blank = {f.name: "" if f.type == "string" else 0 for f in session.schema("runs") if not f.nullable}
        start = datetime(2025, 1, 1)
        records, signals, cells = [], [], []
        for number, run in enumerate(runs):
            usual = {"run": f"r{number}", "ingest_order": number, "acquired_at": start + timedelta(hours=number)}
            records.append(record := blank | usual | {"role": "sample", "ingested_at": start} | run)
            own = {key: record.pop(key) for key in ("flags", "rt_s", "fwhm_s") if key in run}
            for name, value in record.pop("cells", {}).items():
                cells.append({"run": record["run"], "name": name, "type": "varchar", "value": str(value)})
            for target, signal in record.pop("signals").items():
                found = {"signal": signal, "status": "DETECTED" if signal else "ABSENT", "rt_s": 100, "fwhm_s": 2}
                plain = {"requested": True, "reason": "", "snr": 1e6, "flags": [], "interfered_mz": []}
                signals.append({"run": record["run"], "target": target} | plain | found | own)
        listed = [
            {"position": k, "name": name, "target": name, "grouped": False} | (lines or {}).get(name, {})
            for k, name in enumerate(dict.fromkeys(signal["target"] for signal in signals))
        ]
        texts = dict.fromkeys(("source_path", "source_sha256", "settings", "hisdb_version"), "")
        method = {"method": "", "deconvolution": "{}", "matching": "{}", "limits": checked_limits(limits or {})}
        with session.write("test"):
            session.append("methods", [method])
            session.append("runs", records)
            session.append("sheet_cells", cells)
            for batch, (curve, weighting) in enumerate(batches, 1):
                asked = {"batch": batch, "quantified_at": start, "curve": curve, "weighting": weighting}
                session.append("quantify_batches", [asked | texts])
                session.append("target_lists", [row | {"batch": batch} for row in listed])
                session.append("target_signals", [row | {"batch": batch} for row in signals])
        return lambda sql: db.sql(sql).to_arrow_table().to_pylist()

    return store
