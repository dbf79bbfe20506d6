"""Library search: candidates, and how probable each is."""
