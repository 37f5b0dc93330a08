"""A scenario's buildings: from a file, or a generated town."""
