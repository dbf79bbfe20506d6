"""Verifying, salvaging and tidying a database."""
