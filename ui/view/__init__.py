"""From one moment of a run to all that the page shows of it."""
