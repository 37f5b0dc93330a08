"""Placement strategies, and all that one of your own needs. See docs/strategies.md."""

from ..seam.requests import Move, Probe, Problem, Steps, Survey

__all__ = ["Move", "Probe", "Problem", "Steps", "Survey"]
