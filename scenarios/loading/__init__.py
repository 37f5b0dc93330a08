"""From a name or a file to a checked scenario, and from a scenario back to files or words."""
