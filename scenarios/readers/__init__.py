"""Readers of the files that users bring: tables, maps and movement traces."""
