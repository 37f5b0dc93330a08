"""From a scenario's settings to the world, the radio, the links and the agents."""
