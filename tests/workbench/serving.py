"""Servers of our own, on free ports of the loopback address."""

import threading
from contextlib import contextmanager

import httpx2

from hisdb.workbench.server import Workbench


@contextmanager
def serving(database, **options):
    with Workbench(database, port=0, **options) as workbench:
        thread = threading.Thread(target=workbench.run, daemon=True)
        thread.start()
        signed = {"authorization": f"Bearer {workbench.keys.token}"}
        try:
            with httpx2.Client(base_url=workbench.origin, headers=signed, trust_env=False, timeout=120) as client:
                workbench.client = client
                yield workbench
        finally:
            workbench.stop()
            thread.join()
