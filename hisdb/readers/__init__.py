"""A file in, arrays and records out: nothing here knows a database."""
