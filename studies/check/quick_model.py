"""A model without time averages, which no rule reads, and which cost half of a small run."""

from ...engines import NetworkModel
from ...scenarios import Scenario


def quick_model(scenario: Scenario, step_size: float) -> NetworkModel:
    model = NetworkModel(scenario, step_size=step_size)
    model._engine.recorder.time_average.skip()
    return model
