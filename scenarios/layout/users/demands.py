"""The rate that each user wants, from the settings."""

import numpy as np

from ...settings.scenario import Scenario
from ...streams import stream


def drawn_demands_mbps(scenario: Scenario, group: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """By user; infinite for no limit. `group` is 0 outside crowds, and a crowd's number plus 1.

    A user's draw depends on its key and the seed alone.
    """
    general = scenario.users.demand_mbps or np.inf
    choices = [general, *(crowd.demand_mbps or general for crowd in scenario.crowds)]
    luck = np.zeros(len(keys))
    if any(np.size(each) > 1 for each in choices):
        from ....radio.propagation.shadowing import hashed_uniforms  # numba is slow to import

        key = int(stream(scenario.seed, "demand").integers(2**63))
        luck = hashed_uniforms(key, keys, np.zeros(len(keys)), 1)[:, 0]
    demand_mbps = np.empty(len(keys))
    for number, options_mbps in enumerate(map(np.atleast_1d, choices)):
        members = group == number
        drawn = (luck[members] * len(options_mbps)).astype(int)
        demand_mbps[members] = options_mbps.take(drawn, mode="clip")
    return demand_mbps
