"""A traced run, played again on the page, from a file, or as a GIF."""
