"""What the columns of a table mean, whatever format it came in."""
