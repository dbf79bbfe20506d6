"""Historical libraries (Smith et al. 1977): building them, and comparing runs with them."""

from hisdb.workflows.histories.membership import rematch_runs, withdraw_runs

__all__ = ["rematch_runs", "withdraw_runs"]
