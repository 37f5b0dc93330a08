"""From a scenario's `[network]` to plain link parameters, and the pace that follows from them."""

from random import Random
from typing import Any

from ..agents.pace import Pace
from ..messaging.links import CLASSES, LinkPlan, LinkSettings, link_class
from ..scenarios.layout import Layout
from ..scenarios.settings import LinkOverride, Network, Scenario
from ..scenarios.streams import stream

_LATENCY_SHAPE = ("latency_ms", "distribution", "spread_ms")


def link_plan(network: Network, layout: Layout) -> LinkPlan:
    general = {key: getattr(network, key) for key in LinkOverride.model_fields}
    by_class = {name: _laid_over(general, getattr(network, name)) for name in CLASSES}
    by_pair: dict[frozenset[str], dict[str, Any]] = {}
    for pair in network.pairs:
        ends = frozenset(pair.between)
        by_pair[ends] = _laid_over(by_pair.get(ends) or by_class[link_class(*ends)], pair)
    return LinkPlan(
        {name: _settings(keys, layout) for name, keys in by_class.items()},
        {ends: _settings(keys, layout) for ends, keys in by_pair.items()},
    )


def link_chance(scenario: Scenario, process: int = 0) -> Random:
    """Python's generator, which is ten times quicker than NumPy's for one number at a time."""
    return Random(int(stream(scenario.seed, "links", process).integers(2**63)))


def pace_of(scenario: Scenario, plan: LinkPlan, real_trip_s: float = 0.0) -> Pace:
    slowest_s = plan.slowest_round_trip_s
    return Pace(
        timed=scenario.time.duration_s > 0,
        report_s=scenario.users.report_s,
        compute_s=scenario.network.compute_ms / 1e3,
        backbone_trip_s=slowest_s("site_site", "site_coordinator") + real_trip_s,
        access_trip_s=slowest_s("user_station") + slowest_s("site_drone") + real_trip_s,
    )


def _laid_over(keys: dict[str, Any], override: LinkOverride) -> dict[str, Any]:
    given = {key: value for key in keys if (value := getattr(override, key)) is not None}
    if any(key in given for key in _LATENCY_SHAPE):  # it would be ignored beside an inherited file
        keys = keys | {"latency_file": None}
    return keys | given


def _settings(keys: dict[str, Any], layout: Layout) -> LinkSettings:
    file = keys["latency_file"]
    measured_s = tuple((layout.latency_samples_ms[file] / 1e3).tolist()) if file else ()
    return LinkSettings(
        latency_s=sum(measured_s) / len(measured_s) if file else keys["latency_ms"] / 1e3,
        distribution=keys["distribution"],
        spread_s=0.0 if keys["distribution"] == "constant" else keys["spread_ms"] / 1e3,
        measured_s=measured_s,
        jitter_s=keys["jitter_ms"] / 1e3,
        loss=keys["loss"],
        loss_burst=keys["loss_burst"],
        duplication=keys["duplication"],
        reordering=keys["reordering"],
        bit_rate_bps=(keys["bit_rate_mbps"] or float("inf")) * 1e6,
    )
