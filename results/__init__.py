"""A run's record, files and pictures."""
