"""The coordinator agent, and the search for a placement that it leads."""
