"""A page is a frame of panes. Each is asked for by itself, again whenever its part of the address changes."""
