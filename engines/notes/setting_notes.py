"""Notes on settings that did not do what their user probably meant."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...radio.service import Service
from ...results.comparison import compare_with_ground
from ...scenarios.errors import counted
from ...scenarios.loading.antenna_heights import antenna_height_notes
from ..world.world import World
from .unit_slips import unit_slips
from .unused_settings import unused_notes, unused_settings

_ROUNDING = 1e-6


def setting_notes(world: World, summary: dict[str, Any], service: Service) -> list[str]:
    """`service` is that at the end of the run."""
    scenario, layout = world.scenario, world.layout
    return [
        *unit_slips(scenario, layout),
        *antenna_height_notes(scenario),
        *unused_notes(unused_settings(scenario, layout, summary["engine"])),
        *_full_backbones(world, summary, service),
    ]


def _full_backbones(world: World, summary: dict[str, Any], service: Service) -> Iterator[str]:
    """Users attach by signal alone, so a drone can draw them from a free backbone to a full one."""
    comparison, served = compare_with_ground(summary), service.station >= 0
    if not world.drone_count or comparison.own_mbps >= comparison.ground_mbps * (1 + _ROUNDING):
        return
    site = np.r_[np.arange(world.site_count), service.host][service.station[served]]
    carried_mbps = np.bincount(site, service.rate_mbps[served], world.site_count)
    hosts = np.unique(service.host[service.host >= 0])
    full = carried_mbps[hosts] >= world.system.backbone_mbps[hosts] * (1 - _ROUNDING)
    if full.any():
        worse = comparison.own_mbps < comparison.ground_mbps * (1 - _ROUNDING)
        yield (
            f"The drones do {'worse' if worse else 'no better'} than none, and the backbone is "
            f"full at {full.sum()} of their {counted(len(hosts), 'host')}. A drone's users share "
            "its host's sites.backbone_mbps, so it adds no capacity there."
        )
