"""Take snapshots of a run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...agents.journal import Journal
from ...coordinator.planning.search import Search
from ...radio.allocation.satisfaction import are_satisfied
from ...radio.evaluator import Evaluator
from ...radio.propagation.decibels import decibels
from ...radio.service import Service, serve
from ...results.snapshot import Snapshot
from ..world.world import World
from .recorder import Recorder


@dataclass
class AgentsState:
    """What only some engines can see."""

    phase: str
    crashed: Iterable[str] = ()
    islands: Iterable[frozenset[str]] = ()
    search: Search | None = None
    reported_s: Sequence[float] = ()
    knowledge: dict[str, dict[str, Any]] = field(default_factory=dict)


def take_snapshot(
    world: World, recorder: Recorder, t_s: float, service: Service, agents_state: AgentsState
) -> Snapshot:
    people, ground, journal = world.population(t_s), world.ground(t_s), recorder.journal
    reported_s = np.full(len(people.ids), np.nan)
    if agents_state.reported_s:
        reported_s = np.array(agents_state.reported_s)[people.ids]
    return Snapshot(
        t_s=t_s,
        user_ids=people.ids,
        user_xy_m=people.xy_m,
        ground_rate_mbps=ground.rate_mbps,
        ground_figures=world.figures(ground),
        **_service_state(world, service, people.ids),
        drone_xyz_m=world.fleet_m(t_s),
        drone_target_m=world.targets_m(),
        on_air=world.on_air.copy(),
        crashed=sorted(agents_state.crashed),
        islands=[sorted(island) for island in agents_state.islands],
        leaders=list(journal.completions),
        phase=agents_state.phase,
        **_search_state(agents_state, world.drone_count),
        planned_mbps=recorder.progress(t_s).fair_rate_mbps or np.nan,
        iterations=journal.iteration_count(),
        probes=journal.probes,
        messages={kind: count for kind, (count, _) in recorder.traffic.by_type.items()},
        dropped=recorder.traffic.dropped,
        resent=recorder.traffic.resent,
        knowledge=agents_state.knowledge,
        shown={name: dict(facts) for name, facts in journal.shown.items()},
        has_coordinator=world.protocol.coordinator is not None,
        runs_strategy=world.protocol.runs_strategy,
        about=str(world.protocol.about),
        user_reported_s=np.where(np.isfinite(reported_s), reported_s, np.nan),
        airframes=world.reliefs.rows(t_s) if world.reliefs else (),
        empty_changed_s=world.reliefs.empty_changed_s if world.reliefs else 0.0,
        unheard_ids=people.ids[world.unheard(t_s)],
        metrics=journal.metrics.reduced(),
    )


def supposed_snapshot(
    world: World, now: Snapshot, fleet_m: np.ndarray, host: np.ndarray
) -> Snapshot:
    """`now`, if the drones stood elsewhere with those hosts and every user attached at once.

    A drone without a host is off the air.
    """
    sites, drones = world.site_count, np.flatnonzero(host >= 0)
    participants = world.system.participants(np.flatnonzero(now.on_air[:sites]), drones)
    signals = world.signals(now.t_s, participants)
    station, _ = Evaluator(signals).associate(fleet_m[drones])
    service = serve(signals, fleet_m[drones], station, host[drones])
    return replace(
        now,
        **_service_state(world, service.renumbered(sites, drones, world.drone_count), now.user_ids),
        unheard_ids=np.intersect1d(now.unheard_ids, now.user_ids[service.station < 0]),
        drone_xyz_m=fleet_m,
        on_air=np.concatenate([now.on_air[:sites], host >= 0]),
    )


def _service_state(world: World, service: Service, ids: np.ndarray) -> dict[str, Any]:
    of_demand = {}
    if service.demand_mbps is not None:
        short = ~are_satisfied(service.rate_mbps, service.demand_mbps)
        of_demand = {"user_demand_mbps": service.demand_mbps, "short_ids": ids[short]}
    return of_demand | {
        "user_station": service.station,
        "user_seat": service.seat if (service.seat != service.station).any() else service.seat[:0],
        "user_sinr_db": decibels(service.sinr),
        "user_bandwidth_mhz": service.bandwidth_mhz,
        "user_rate_mbps": service.rate_mbps,
        "figures": world.figures(service),
        "drone_host": service.host,
        "backhaul_sinr_db": decibels(service.backhaul_sinr),
        "backhaul_mhz": service.backhaul_mhz,
    }


def _search_state(agents_state: AgentsState, drones: int) -> dict[str, Any]:
    search, nothing_m = agents_state.search, np.empty((0, 0, 3))
    state = {
        "indicators": np.full((drones, 2), np.nan),
        "probed_drones": np.empty(0, int),
        "probes_m": nothing_m,
        "answered_m": nothing_m,
        "answered_mbps": np.empty(0),
        "taken": False,
    }
    if search is None:
        return state
    participants = search.plan_start.participants
    state["indicators"][participants.drones] = search.indicators
    state["surveyed_s"] = float(search.surveyed_s)
    if search.answered and search.running:
        batch, scores, state["taken"] = search.answered
        state |= {"answered_m": batch.moved_m[: len(scores)], "answered_mbps": scores}
        state["probed_drones"] = participants.drones[batch.movers]
    if search.batch and search.running:
        state["probes_m"] = search.batch.moved_m
        state["probed_drones"] = participants.drones[search.batch.movers]
    return state


def phase_of(world: World, journal: Journal, search: Search | None, now_s: float) -> str:
    """What the agents of a run that has not ended are doing, in a word for the page."""
    if search and search.running:
        return "probing" if search.batch else "surveying"
    if not world.protocol.runs_strategy:
        return "running"
    if world.protocol.says_done and not journal.completions and now_s:
        return "leaderless"
    if search is None:  # a plan's rows without its search come from another process
        return "probing" if journal.iterations and not journal.plans_begun else "gathering"
    return "waiting" if world.timed or any(journal.completions.values()) else "handing over"
