"""The `hover` protocol: the control for any other that runs on local handovers."""

from . import Protocol

protocol = Protocol(about="Drones stay where they start, and local handovers serve the users.")
