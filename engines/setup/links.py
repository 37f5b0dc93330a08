"""From a scenario's `[network]` to plain link parameters, and the timeouts that they call for."""

from dataclasses import replace
from random import Random

from ...agents.behaviour.timeouts import Timeouts
from ...messaging.links import LinkPlan, LinkSettings, link_class
from ...messaging.on_radio.leg import RadioLegModel
from ...scenarios.layout.layout import Layout
from ...scenarios.settings.link_inheritance import (
    WIRED,
    class_links,
    pair_links,
    relayed_pair_links,
)
from ...scenarios.settings.network import Network
from ...scenarios.settings.scenario import Scenario
from ...scenarios.streams import stream


def link_plan(scenario: Scenario, network: Network, layout: Layout) -> LinkPlan:
    """`network` is the scenario's, as it is at some moment."""
    by_class = {name: _settings(link, layout) for name, link in class_links(network).items()}
    by_pair, relayed = (
        {ends: _settings(link, layout) for ends, link in links(network).items()}
        for links in (pair_links, relayed_pair_links)
    )
    plan = LinkPlan(by_class, by_pair, relayed)
    return _with_other_legs(plan, radio_leg_model(scenario)) if network.over_radio else plan


def radio_leg_model(scenario: Scenario) -> RadioLegModel:
    leg, radio = scenario.network.radio_leg, scenario.radio
    return RadioLegModel(
        least_sinr_db=radio.least_sinr_db,
        q_out_db=leg.q_out_db,
        q_in_db=leg.q_in_db,
        tries=leg.tries,
        first_try_loss=leg.first_try_loss,
        retry_loss_factor=leg.retry_loss_factor,
        attenuation=leg.attenuation,
        max_efficiency=leg.max_efficiency,
        user_band_hz=1e6 * (leg.user_band_mhz or radio.min_user_bandwidth_mhz),
        drone_band_hz=1e6 * (leg.drone_band_mhz or radio.min_backhaul_bandwidth_mhz),
        slot_s=leg.slot_ms / 1e3,
        processing_s=leg.processing_ms / 1e3,
        retry_s=leg.retry_ms / 1e3,
    )


def _with_other_legs(plan: LinkPlan, model: RadioLegModel) -> LinkPlan:
    """Each class expects its longest path, since attachments change."""
    wire_s, air_s = plan.slowest_round_trip_s(*WIRED), model.round_trip_s(of_user=False)
    backhaul_s = air_s + plan.slowest_round_trip_s("site_drone")
    more_s = {
        "user_station": model.round_trip_s(of_user=True) + backhaul_s + wire_s,
        "site_drone": air_s + wire_s,
        "drone_drone": 2 * backhaul_s + wire_s,
    }

    def longer(link: LinkSettings, name: str) -> LinkSettings:
        return replace(link, other_legs_s=more_s.get(name, 0.0))

    return replace(
        plan,
        by_class={name: longer(link, name) for name, link in plan.by_class.items()},
        by_pair={ends: longer(link, link_class(*ends)) for ends, link in plan.by_pair.items()},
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
        backbone_trip_s=slowest_s(*WIRED) + real_trip_s,
        access_trip_s=access_trip_s,
        report_delay_s=real_trip_s if scenario.network.handovers == "instant" else access_trip_s,
        over_radio=scenario.network.over_radio,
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
