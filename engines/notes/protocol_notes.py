"""Notes on the settings that the chosen protocol made no use of."""

from collections.abc import Iterator

from ...agents.journal import Journal
from ...messaging.links import link_class
from ...messaging.names import COORDINATOR
from ...messaging.traffic import Traffic
from ...protocols.protocol import Protocol
from ...results.note import Note, notes_of, unread
from ...scenarios.errors import listed
from ...scenarios.settings.link_inheritance import WIRED
from ...scenarios.settings.network import LinkOverride
from ...scenarios.settings.scenario import OF_THE_RULE, Placement, Scenario
from .unused_settings import changed_settings

_LINKS = {"site_site", "site_coordinator", "site_drone", "drone_drone", "user_station"}


def protocol_notes(
    scenario: Scenario, protocol: Protocol, journal: Journal, traffic: Traffic, said: set[str]
) -> Iterator[Note]:
    """`said` has the keys that other notes call unused."""
    network, changes = scenario.network, changed_settings(scenario).keys() - said

    def never_read(*keys: str) -> list[str]:
        return [key for key in changed(*keys) if key not in journal.settings_read]

    def changed(*keys: str) -> list[str]:
        return [key for key in keys if any(f"{each}.".startswith(f"{key}.") for each in changes)]

    params = [f"network.params.{key}" for key in network.params]
    if keys := [key for key in params if key not in journal.settings_read]:
        text = f"The protocol never read {listed(keys)}, so that had no effect."
        yield Note("unread", text, (*keys,))
    yield from notes_of("caveat", journal.notes)
    if scenario.placement.traits.flies and not protocol.runs_strategy:
        planning = [f"placement.{key}" for key in Placement.model_fields] + ["time.replan_s"]
        cause = "The protocol never read it" if journal.plans else "The protocol runs no strategy"
        yield from unread(never_read(*(key for key in planning if key not in OF_THE_RULE)), cause)
        yield from unread(never_read(*OF_THE_RULE), "Drones asked for their own hosts")
    yield from unread(never_read("network.compute_ms"), "No agent computed a probe")
    of_reports = ["network.reported_stations"] * (network.handovers == "instant")
    yield from unread(never_read("users.position_error_m", *of_reports), "No agent read a report")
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
    idle = _LINKS - {link_class(*ends) for ends in traffic.legs or traffic.by_link}
    if network.drone_drone.range_m is not None:  # it may be why nothing was sent
        idle -= {"drone_drone"} if protocol.messages and not protocol.runs_strategy else set()
    keys = changed(*(f"network.{link}" for link in sorted(idle)))
    if network.over_radio and idle.issuperset(WIRED):
        keys += changed(*(f"network.{key}" for key in (*LinkOverride.model_fields, "changes")))
    used = set(map(frozenset, (*traffic.by_link, *traffic.legs)))
    for number, pair in enumerate(network.pairs):
        keys += [f"network.pairs.{number}"] * (frozenset(pair.between) not in used)
    yield from unread(keys, "No message took such a link")
