"""Users who are drawn from the seed or from counts, and their paths."""
