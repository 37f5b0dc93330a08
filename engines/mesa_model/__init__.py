"""The `simulated` engine as a Mesa model, for Mesa's own tools."""
