"""What a strategy is given, and what it may ask."""
