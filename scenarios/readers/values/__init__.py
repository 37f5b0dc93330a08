"""What one cell of a table can hold: a number, a unit, a time or a coordinate."""
