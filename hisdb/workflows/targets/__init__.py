"""Target compounds: making a list of them, and measuring it."""
