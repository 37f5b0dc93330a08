"""How a site shares its bandwidth, and how fair the outcome is."""
