"""The ground truth: positions, signals, faults, and the airframes with their reliefs."""
