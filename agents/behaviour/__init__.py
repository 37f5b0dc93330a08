"""What a protocol's code can do and know, and how its callbacks are run."""
