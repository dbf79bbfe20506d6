"""Ingesting, listing, correcting and removing runs."""
