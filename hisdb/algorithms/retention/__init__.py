"""Ladders and standards (TIMSEK; Smith et al. 1977). The indices themselves are computed in sql/retention."""
