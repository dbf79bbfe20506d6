"""Numerics over a history's table of amounts: censored fits, principal components and drift curves."""
