"""Scenarios: the validated settings of a run, and the places and movement that they describe."""

from .errors import InputError
from .loading.load import load_scenario
from .settings.scenario import Scenario

__all__ = ["InputError", "Scenario", "load_scenario"]
