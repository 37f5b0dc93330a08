"""From a scenario to the world in which it runs."""

from dataclasses import replace

import numpy as np

from ...agents.behaviour.public import PublicFacts
from ...coordinator.strategies.registry import check_strategy
from ...messaging.vetting import Sizes
from ...protocols.protocol import Protocol
from ...protocols.registry import AN_OBJECT, find_protocol
from ...radio.system import RadioSystem
from ...scenarios.errors import InputError, shown
from ...scenarios.flight.flight import Flight
from ...scenarios.layout.depot import has_batteries, masts_from_centre
from ...scenarios.layout.layout import Layout, build_layout
from ...scenarios.settings.scenario import Scenario
from ...scenarios.user_code.modules import UserCode
from ..world.reliefs import Reliefs
from ..world.world import World
from .radio import believed_system, build_ground_links, build_system


def named_and_given(protocol: object) -> tuple[str | None, Protocol | None]:
    """From the argument `protocol`: the value for `network.protocol`, and any object."""
    if isinstance(protocol, Protocol):
        return AN_OBJECT, protocol
    if protocol is None or isinstance(protocol, str):
        return protocol, None
    raise InputError(
        f"protocol must be a name or a Protocol, as in Protocol(drone=...), not {shown(protocol)}."
    )


def build_world(scenario: Scenario, protocol: Protocol | None = None) -> World:
    check_strategy(scenario.placement.strategy, code := UserCode())
    protocol = protocol or find_protocol(scenario.network.protocol, code)
    layout = build_layout(scenario)
    system = build_system(scenario, layout, code)
    believed = believed_system(scenario, layout, system, code)
    links, values = build_ground_links(scenario, layout, system), dict(layout.user_values)
    if walls := links.walls:
        values |= {
            "height_m": walls.height_m,
            "wall_loss_db": walls.loss_db(system.air.carrier_mhz),
        }
    table = np.array([values[name] for name in system.user_values]).reshape(-1, layout.users.count)
    public = _public_facts(scenario, layout, believed, code)
    launch_m = _launch_m(layout, public.sizes.drones)
    reliefs = Reliefs(scenario, layout, launch_m) if has_batteries(scenario, layout) else None
    speed_mps = scenario.drones.speed_mps if scenario.time.duration_s else np.inf
    flights = (
        reliefs.slots if reliefs else [Flight(layout.airspace, m, speed_mps) for m in launch_m]
    )
    radio = (system, believed, links, table.T.copy())
    world = World(scenario, protocol, layout, *radio, public, flights, reliefs)
    if scenario.network.over_radio:
        world.public = replace(public, users_at_start=int((~world.unheard(0.0)).sum()))
    return world


def _public_facts(
    scenario: Scenario, layout: Layout, system: RadioSystem, code: UserCode
) -> PublicFacts:
    drones = layout.drone_count if scenario.placement.traits.flies else 0
    counts = (system.site_count, drones, layout.users.count)
    return PublicFacts(
        alpha=scenario.alpha,
        seed=scenario.seed,
        sizes=Sizes(*counts, scenario.placement.batch, system.user_values),
        users_at_start=int(layout.users.at(0.0).present.sum()),
        radio=scenario.radio,
        placement=scenario.placement,
        time=scenario.time,
        max_drones=scenario.sites.max_drones,
        speed_mps=scenario.drones.speed_mps,
        report_s=scenario.users.report_s,
        measure_s=scenario.users.measure_s or scenario.users.report_s,
        _compute_s=scenario.network.compute_ms / 1e3,
        _full_wh=scenario.drones.battery_wh or np.inf,
        reported_stations=scenario.network.reported_stations,
        drones_placed=layout.drone_start_xyz_m is not None,
        named_hosts=layout.drone_hosts[:drones],
        site_masts=tuple(layout.site_masts.tolist()),
        _system=system,
        _airspace=layout.airspace,
        _code=code,
    )


def _launch_m(layout: Layout, count: int) -> np.ndarray:
    """Without starting positions, drones wait above the masts, the most central first."""
    airspace, drones = layout.airspace, np.arange(count)
    if layout.drone_start_xyz_m is not None:
        return layout.drone_start_xyz_m[drones]
    central = masts_from_centre(layout)
    launch_m = layout.mast_xyz_m[central[drones % len(central)]]
    launch_m[:, 2] = (airspace.low_m[2] + airspace.high_m[2]) / 2
    return airspace.confine(launch_m)
