"""How sites, drones and users behave under a coordinator."""
