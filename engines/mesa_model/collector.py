"""What a `NetworkModel` collects at each step."""

from collections.abc import Callable
from typing import Any

import mesa

from ...agents import DroneAgent, SiteAgent, UserAgent
from ..agent_engine import AgentEngine

_FIGURES = ("fair_rate_mbps", "total_mbps", "min_mbps", "jain", "outage", "unserved")


def new_collector(engine: AgentEngine, with_users: bool) -> mesa.DataCollector:
    recorder = engine.recorder

    def figure(name: str, of: str = "figures") -> Callable[[Any], float]:
        return lambda model: getattr(getattr(model.observation, of), name)

    def coordinate(axis: int) -> Callable[[Any], float]:
        return lambda drone: drone.model.observation.fleet_m[drone.index, axis].item()

    by_type: dict[type, dict[str, Any]] = {
        DroneAgent: {
            "name": "name",
            **{name: coordinate(axis) for axis, name in enumerate(("x_m", "y_m", "altitude_m"))},
            "host": "host",
        },
        SiteAgent: {"name": "name", "reports": lambda site: site.known_facts().get("reports", 0)},
    }
    if with_users:
        by_type[UserAgent] = {name: name for name in ("name", "station", "rate_mbps", "sinr_db")}
    return mesa.DataCollector(
        model_reporters={
            "t_s": "clock_s",
            **{name: figure(name) for name in _FIGURES},
            "ground_fair_rate_mbps": figure("fair_rate_mbps", "ground_figures"),
            "all_fair_rate_mbps": figure("all_fair_rate_mbps"),
            "ground_all_fair_rate_mbps": figure("all_fair_rate_mbps", "ground_figures"),
            "satisfied": figure("satisfied"),
            "ground_satisfied": figure("satisfied", "ground_figures"),
            "probes": lambda _: recorder.journal.probes,
            "messages": lambda _: recorder.traffic.sent,
            # A row of `batch_run` must say what was drawn, and whether its run reached the end.
            "seed": lambda model: model.settings.seed,
            "finished": lambda _: engine.ending is not None and not engine.ending.failure,
        },
        agenttype_reporters=by_type,
    )
