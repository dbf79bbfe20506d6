"""Moved to `signal.similarity`."""

from hisdb.algorithms.signal.similarity import *  # noqa: F403
