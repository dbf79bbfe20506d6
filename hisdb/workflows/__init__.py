"""What the commands do: some SQL, and at most one commit at a time."""
