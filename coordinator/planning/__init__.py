"""One plan: its first fleet, and the search that runs a strategy."""
