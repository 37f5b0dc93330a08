"""What is kept of a run while it goes: samples, averages and snapshots."""
