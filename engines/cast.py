"""Make the agents that stand on the ground: the same ones for `simulated` and for `live`."""

from functools import partial

import mesa

from ..agents import SiteAgent
from ..coordinator.agent import CoordinatorAgent
from ..coordinator.duties import Office
from ..coordinator.leader import Leader
from ..messaging.names import COORDINATOR, number


def ground_agent(name: str, model: mesa.Model, office: Office) -> SiteAgent | CoordinatorAgent:
    brief, lead = office.brief, partial(Leader, office)
    if name == COORDINATOR:
        return CoordinatorAgent(model, office.pace, lead)
    central = brief.scenario.network.protocol == "central"
    return SiteAgent(model, number(name), brief.system, brief.drones, office.pace, central, lead)
