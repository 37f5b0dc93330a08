"""The pictures of a run and of a scenario, and the colours that all pictures share."""
