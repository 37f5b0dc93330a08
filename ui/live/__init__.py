"""The page of a model that runs now, and its server."""
