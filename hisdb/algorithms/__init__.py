"""Arrays in, arrays out: nothing here knows a database or a file."""
