"""What people decide about peaks, entries, targets and flags: recorded once, and applied over the computed results."""

from hisdb.workflows.decisions.trail import Decision, Place, contradiction, listed, record, set_lapsed, standing

__all__ = ["Decision", "Place", "contradiction", "listed", "record", "set_lapsed", "standing"]
