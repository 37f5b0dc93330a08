"""Code from a user's own files: finding it, running it, and saying where it failed."""
