"""Make the agents that stand on the ground: the same ones for `simulated` and for `live`."""

from functools import partial

import mesa

from ..agents import SiteAgent
from ..agents.timeouts import Timeouts
from ..coordinator.agent import CoordinatorAgent
from ..coordinator.leader import Leader
from ..coordinator.tasks import Office
from ..messaging.names import COORDINATOR, number, site_name
from ..results.journal import Journal
from .world import World


def ground_names(world: World) -> list[str]:
    return [*map(site_name, range(world.site_count)), COORDINATOR]


def office_of(world: World, timeouts: Timeouts, journal: Journal) -> Office:
    return Office(world.public, timeouts, int(world.layout.users.at(0.0).present.sum()), journal)


def ground_agent(name: str, model: mesa.Model, office: Office) -> SiteAgent | CoordinatorAgent:
    public, lead = office.public, partial(Leader, office)
    if name == COORDINATOR:
        return CoordinatorAgent(model, office.timeouts, lead)
    central = public.scenario.network.protocol == "central"
    return SiteAgent(
        model, number(name), public.system, public.drones, office.timeouts, central, lead
    )


def forget_model(model: mesa.Model) -> None:
    """Mesa 3.3 would keep a model that had agents alive for ever, through their counter."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)
