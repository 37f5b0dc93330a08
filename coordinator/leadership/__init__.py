"""Who leads, and how a leader talks to the sites and drones."""
