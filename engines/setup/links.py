"""From a scenario's `[network]` to plain link parameters, and the timeouts that they call for."""

from random import Random

from ...agents.behaviour.timeouts import Timeouts
from ...messaging.links import LinkPlan, LinkSettings
from ...scenarios.layout.layout import Layout
from ...scenarios.settings.link_inheritance import class_links, pair_links
from ...scenarios.settings.network import Network
from ...scenarios.settings.scenario import Scenario
from ...scenarios.streams import stream


def link_plan(network: Network, layout: Layout) -> LinkPlan:
    return LinkPlan(
        {name: _settings(link, layout) for name, link in class_links(network).items()},
        {ends: _settings(link, layout) for ends, link in pair_links(network).items()},
    )


def link_chance(scenario: Scenario, process: int = 0) -> Random:
    """Python's generator, which is ten times quicker than NumPy's for one number at a time."""
    return Random(int(stream(scenario.seed, "links", process).integers(2**63)))


def timeouts_of(scenario: Scenario, plan: LinkPlan, real_trip_s: float = 0.0) -> Timeouts:
    slowest_s = plan.slowest_round_trip_s
    access_trip_s = slowest_s("user_station") + slowest_s("site_drone") + real_trip_s
    return Timeouts(
        timed=scenario.time.duration_s > 0,
        report_s=scenario.users.report_s,
        backbone_trip_s=slowest_s("site_site", "site_coordinator") + real_trip_s,
        access_trip_s=access_trip_s,
        report_delay_s=real_trip_s if scenario.network.handovers == "instant" else access_trip_s,
    )


def _settings(link: Network, layout: Layout) -> LinkSettings:
    file = link.latency_file
    measured_s = tuple((layout.latency_samples_ms[file] / 1e3).tolist()) if file else ()
    return LinkSettings(
        latency_s=sum(measured_s) / len(measured_s) if file else link.latency_ms / 1e3,
        distribution=link.distribution,
        spread_s=link.spread_ms / 1e3,
        measured_s=measured_s,
        jitter_s=link.jitter_ms / 1e3,
        loss=link.loss,
        loss_burst=link.loss_burst,
        duplication=link.duplication,
        reordering=link.reordering,
        bit_rate_bps=(link.bit_rate_mbps or float("inf")) * 1e6,
    )
