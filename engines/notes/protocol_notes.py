"""Notes on the settings that the chosen protocol made no use of."""

from collections.abc import Iterator

from ...agents.journal import Journal
from ...messaging.links import link_class
from ...messaging.names import COORDINATOR
from ...messaging.traffic import Traffic
from ...protocols.protocol import Protocol
from ...results.note import Note, notes_of, unread
from ...scenarios.errors import listed
from ...scenarios.settings.scenario import Scenario
from .unused_settings import OF_A_SEARCH, OF_THE_RULE, changed_settings

_LINKS = {"site_site", "site_coordinator", "site_drone", "drone_drone", "user_station"}


def protocol_notes(
    scenario: Scenario, protocol: Protocol, journal: Journal, traffic: Traffic
) -> Iterator[Note]:
    network, changes = scenario.network, changed_settings(scenario)

    def changed(*keys: str) -> list[str]:
        return [key for key in keys if any(f"{each}.".startswith(f"{key}.") for each in changes)]

    if keys := [f"network.params.{k}" for k in network.params if k not in journal.params_read]:
        text = f"The protocol never read {listed(keys)}, so that had no effect."
        yield Note("unread", text, (*keys,))
    yield from notes_of("caveat", journal.notes)
    if scenario.placement.traits.flies and not (protocol.runs_strategy or journal.plans):
        planning = ("placement.strategy", "placement.max_probes", *OF_A_SEARCH, "time.replan_s")
        yield from unread(changed(*planning), "The protocol runs no strategy")
    if protocol.local_handovers and not journal.plans:
        but = ", except in a what-if that names no hosts" if journal.probes else ""
        yield from unread(changed(*OF_THE_RULE), "Drones asked for their own hosts", but)
    if not protocol.coordinator and any(COORDINATOR in f.targets for f in scenario.faults):
        yield from unread(["the coordinator's faults"], "The protocol has no coordinator")
    if not protocol.local_handovers:
        yield from unread(
            changed("network.reported_stations"), "The protocol has no local handovers"
        )
    timed = scenario.time.duration_s > 0
    waits = ["network.quiet_s"] * (timed or protocol.says_done)
    waits += ["network.settle_s"] * (timed or (protocol.says_done and protocol.runs_strategy))
    yield from unread(changed(*waits), "This run does not end by waiting for quiet")
    idle = _LINKS - {link_class(*ends) for ends in traffic.by_link}
    if network.drone_drone.range_m is not None:  # it may be why nothing was sent
        idle -= {"drone_drone"} if protocol.messages and not protocol.runs_strategy else set()
    keys = changed(*(f"network.{link}" for link in sorted(idle)))
    yield from unread(keys, "No message took such a link")
