"""Every key of a scenario, with its default, its range and a line of help."""
