"""Where drones may fly, by which routes, and for how much energy."""
