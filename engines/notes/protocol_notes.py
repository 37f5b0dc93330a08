"""Notes on the settings that the chosen protocol made no use of."""

from collections.abc import Iterator

from ...agents.journal import Journal
from ...messaging.links import link_class
from ...messaging.names import COORDINATOR
from ...messaging.traffic import Traffic
from ...protocols.protocol import Protocol
from ...scenarios.errors import listed
from ...scenarios.settings.scenario import Network, Scenario
from .unused_settings import OF_A_SEARCH, OF_THE_RULE, changed_settings


def protocol_notes(
    scenario: Scenario, protocol: Protocol, journal: Journal, traffic: Traffic
) -> Iterator[str]:
    network, usual = scenario.network, Network()

    def changed(*keys: str) -> list[str]:
        return [f"network.{key}" for key in keys if getattr(network, key) != getattr(usual, key)]

    if unread := [key for key in network.params if key not in journal.params_read]:
        keys = listed(f"network.params.{key}" for key in unread)
        yield f"The protocol never read {keys}, so that had no effect."
    yield from journal.notes
    if not (protocol.runs_strategy or journal.plans or scenario.placement.strategy == "ground"):
        planning = ("placement.strategy", "placement.max_probes", *OF_A_SEARCH, "time.replan_s")
        if keys := [key for key in planning if key in changed_settings(scenario)]:
            yield f"The protocol runs no strategy, so {listed(keys)} had no effect."
    of_the_rule = [key for key in OF_THE_RULE if key in changed_settings(scenario)]
    if protocol.local_handovers and not journal.plans and of_the_rule:
        but = ", except in a what-if that names no hosts" if journal.probes else ""
        yield f"Drones asked for their own hosts, so {listed(of_the_rule)} had no effect{but}."
    if not protocol.coordinator and any(COORDINATOR in f.targets for f in scenario.faults):
        yield "The protocol has no coordinator, so the coordinator's faults had no effect."
    if not protocol.local_handovers and changed("reported_stations"):
        yield "The protocol has no local handovers, so network.reported_stations had no effect."
    if scenario.time.duration_s:
        ignored = changed("quiet_s", "settle_s")
    else:
        ignored = changed("quiet_s") * protocol.says_done
        ignored += changed("settle_s") * (protocol.says_done and protocol.runs_strategy)
    if ignored:
        yield f"This run does not end by waiting for quiet, so {listed(ignored)} had no effect."
    used = {link_class(*ends) for ends in traffic.by_link}
    idle = {"site_site", "site_coordinator", "site_drone", "drone_drone", "user_station"} - used
    if network.drone_drone.range_m is not None:  # it may be why nothing was sent
        idle -= {"drone_drone"} if protocol.messages and not protocol.runs_strategy else set()
    if keys := changed(*sorted(idle)):
        yield f"No message took such a link, so {listed(keys)} had no effect."
