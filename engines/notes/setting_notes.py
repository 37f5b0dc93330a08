"""Notes on settings that did not do what their user probably meant."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...messaging.names import COORDINATOR
from ...radio.service import Service
from ...results.comparison import compare_with_ground
from ...results.note import Note, notes_of, unread
from ...scenarios.errors import counted
from ...scenarios.loading.antenna_heights import antenna_height_notes
from ...scenarios.settings.network import Network
from ...scenarios.settings.scenario import Scenario
from ..world.world import World
from .building_notes import building_notes
from .unit_slips import unit_slips
from .unused_settings import unused_notes, unused_settings

_ROUNDING = 1e-6


def setting_notes(world: World, summary: dict[str, Any], service: Service) -> list[Note]:
    """`service` is that at the end of the run."""
    scenario, layout = world.scenario, world.layout
    return [
        *notes_of("slip", (*unit_slips(scenario, layout), *antenna_height_notes(scenario))),
        *unused_notes(unused_settings(world, summary["engine"])),
        *notes_of("caveat", building_notes(world)),
        *notes_of("caveat", _against_no_drones(world, summary, service)),
    ]


def engine_notes(scenario: Scenario, engine: str) -> Iterator[Note]:
    """On links and faults that the run did not play."""
    if engine == "direct":
        network, of_data = scenario.network, {"handovers": "messages", "over_radio": False}
        if network.model_copy(update=of_data) != Network():
            but = ", apart from the least SINR that over_radio brings" * network.over_radio
            yield from unread(["[network]"], "The direct engine sends no messages", but)
        if any(f.kind == "partition" or COORDINATOR in f.targets for f in scenario.faults):
            text = "On the direct engine, partitions and the coordinator's faults have no effect."
            yield Note("unread", text, ("faults",))
    if any(0 < scenario.time.duration_s < fault.at_s for fault in scenario.faults):
        text = "A fault begins after time.duration_s, so it never happened."
        yield Note("unread", text, ("faults",))


def _against_no_drones(world: World, summary: dict[str, Any], service: Service) -> Iterator[str]:
    comparison = compare_with_ground(summary)
    own_mbps, ground_mbps = comparison.own_mbps, comparison.ground_mbps
    margin = _ROUNDING + (summary.get("time_average_error") or 0)
    if not world.drone_count or own_mbps >= ground_mbps * (1 + margin):
        return
    worse = own_mbps < ground_mbps * (1 - margin)
    # Users attach by signal alone, so a drone can draw them from a free backbone to a full one.
    served, hosts = service.station >= 0, np.unique(service.host[service.host >= 0])
    site = np.r_[np.arange(world.site_count), service.host][service.station[served]]
    carried_mbps = np.bincount(site, service.rate_mbps[served], world.site_count)
    full = carried_mbps[hosts] >= world.system.backbone_mbps[hosts] * (1 - _ROUNDING)
    late = (
        " The figure without drones has no delay at all, so late handovers may be the cause; the "
        'strategy "ground" flies no drones on these same links.'
    ) * (worse and world.timed and summary["engine"] != "direct")
    if full.any():
        yield (
            f"The drones do {'worse' if worse else 'no better'} than none, and the backbone is "
            f"full at {full.sum()} of their {counted(len(hosts), 'host')}. A drone's users share "
            f"its host's sites.backbone_mbps, so it adds no capacity there.{late}"
        )
    elif worse:
        rates = f"{own_mbps:.4g} Mbit/s against {ground_mbps:.4g}"
        yield f"The drones do worse than none: {rates}.{late}"
