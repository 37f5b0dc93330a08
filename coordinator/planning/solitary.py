"""Run `placement.strategy` in one agent, on reports that it holds."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...agents.behaviour.base import Behaviour
from ...agents.behaviour.what_if import fleets_and_hosts, number_among, participants_of, signals_of
from ...agents.errors import Misuse
from ...agents.reports import Reports
from ...radio import BY_RULE
from ...radio.association.hosts import standing_hosts
from ...radio.evaluator import Evaluator
from ...radio.system import Batch
from ...scenarios.settings.scenario import Placement
from ..seam.requests import Move, Survey
from .search import PlanStart, Search


class PlannedFleet(NamedTuple):
    fleet_m: np.ndarray
    hosts: tuple[str, ...]
    """The strategy's choice, or the rule's where it made none."""


def run_strategy(
    agent: Behaviour,
    reports: Reports,
    position_m: Any,
    *,
    drones: Sequence[str] | None = None,
    sites: Sequence[str] | None = None,
    placed: bool = False,
    hosts: Sequence[str | None] | None = None,
) -> PlannedFleet:
    """The fleet that the strategy ends with, for drones that are at position_m[drone, 3] now.

    If they are `placed`, it starts from there, on `hosts` where given; otherwise it picks its own
    start. The plan goes into the record, and its computing onto the agent's clock. No drone is
    moved.
    """
    public, (fleets_m, _, single) = agent.public, fleets_and_hosts(position_m, None)
    participants = participants_of(public, sites, drones, fleets_m.shape[1])
    evaluator = Evaluator(signals_of(public.system, reports, participants))
    if not single or len(reports) == 0:
        raise Misuse("run_strategy needs one fleet, and at least one report")
    if hosts is None:
        hosts = [None] * len(participants.drones)
    elif not placed or len(hosts) != len(participants.drones):
        raise Misuse("run_strategy takes hosts only with placed=True, and one for each drone")
    chosen = [BY_RULE if host is None else number_among(public.sites, host) for host in hosts]
    start = PlanStart(
        started_s=agent.now_s,
        participants=participants,
        position_m=fleets_m[0],
        target_m=fleets_m[0],
        chosen_hosts=np.array(chosen, np.int32),
        placed=placed,
        measured_s=float(reports.measured_s.mean()),
        users=len(reports),
    )

    def charge(request: Batch | Survey | Move) -> None:
        if not isinstance(request, Move):
            probes = len(request) if isinstance(request, Batch) else 1
            agent.spend(public.compute_s * probes * len(participants.sites))
            agent.record.round()

    search = Search(public, agent.record, start, solitary_batch_size(agent))
    search.run_alone(evaluator, charge)
    standing = standing_hosts(search.chosen_hosts, participants.sites, public.max_drones)
    _, host = evaluator.associate(search.fleet_m, standing)
    return PlannedFleet(search.fleet_m.copy(), tuple(public.sites[site] for site in host))


def solitary_batch_size(agent: Behaviour) -> int:
    """An agent that computes alone has no round trip to save, so it pays for no speculation."""
    public = agent.public
    if public.compute_s and public.placement.batch not in (1, Placement().batch):
        agent.record.note("placement.batch has no effect, since one agent computes probe by probe.")
    return 1 if public.compute_s else public.placement.batch
