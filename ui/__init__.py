"""The browser page and the animated GIF, both drawn from snapshots. See docs/ui.md."""
