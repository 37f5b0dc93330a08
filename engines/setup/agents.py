"""Make agents, and what they share: the same for `simulated` and for `live`."""

from dataclasses import replace
from typing import Any

import mesa
import numpy as np

from ...agents import SiteAgent
from ...agents.agent import Agent
from ...agents.behaviour.context import Context, FloodGuard
from ...agents.behaviour.watched import Watched
from ...agents.fresh_reports import FreshReports
from ...agents.journal import Journal
from ...agents.reports import Reports, ReportsForm
from ...coordinator.agent import CoordinatorAgent
from ...messaging.codec import Codec
from ...messaging.exchange import Exchange
from ...messaging.names import COORDINATOR
from ...scenarios.settings.link_inheritance import network_at
from ...scenarios.settings.network import Network
from ..world.world import World
from .links import link_plan, timeouts_of

# Far more than any built-in protocol needs, and little enough to stop a loop within seconds.
_EVENTS_PER_S, _EVENTS_PER_AGENT_AND_S = 200_000, 200


def ground_names(world: World) -> list[str]:
    return [*world.public.sites, *([COORDINATOR] if world.protocol.coordinator else [])]


def build_context(world: World, journal: Journal, real_trip_s: float = 0.0) -> Context:
    public, protocol, network = world.public, world.protocol, world.scenario.network
    names = frozenset((*ground_names(world), *public.drones, *public.users))
    limit = network.max_events_per_s or _EVENTS_PER_S + _EVENTS_PER_AGENT_AND_S * len(names)
    messages, links = (
        (*protocol.local_messages, *protocol.messages),
        link_plan(world.scenario, network_at(network, 0.0), world.layout),
    )
    nobody = FreshReports(public.no_reports(), np.empty(0, np.int32), np.empty(0, np.int32))
    read = journal.settings_read
    public = replace(public, _read=read)
    if not protocol.runs_strategy:  # if it does, the strategy's traits tell what is read
        watched: Any = {
            key: Watched(getattr(public, key), key, read) for key in ("placement", "time")
        }
        public = replace(public, **watched)
    return Context(
        public=public,
        names=names,
        messages=frozenset(protocol.messages),
        local_handovers=protocol.local_handovers,
        fresh_reports=nobody if network.handovers == "instant" else None,
        params=network.params,
        codec=Codec(messages, {Reports: ReportsForm(public.sizes)}),
        journal=journal,
        flood_guard=FloodGuard(limit, journal),
        links=links,
        timeouts=timeouts_of(world.scenario, links, real_trip_s),
        real_trip_s=real_trip_s,
    )


def follow_links(network: Network, world: World, context: Context, exchange: Exchange) -> None:
    """Make the links, and every wait that depends on them, what they are at the exchange's time."""
    context.links = link_plan(world.scenario, network_at(network, exchange.now_s), world.layout)
    context.timeouts = timeouts_of(world.scenario, context.links, context.real_trip_s)
    exchange.replan_links(context.links)


def ground_agent(name: str, model: mesa.Model, world: World, context: Context) -> Agent:
    if name == COORDINATOR and world.protocol.coordinator:
        return CoordinatorAgent(model, name, context, world.protocol.coordinator)
    return SiteAgent(model, name, context, world.protocol.site)
