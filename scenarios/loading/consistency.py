"""Rules that span several settings, or settings and files."""

import math
import re

from ...radio import FLOOR_HEIGHT_M
from ...radio.propagation.losses import ENVIRONMENTS, ground_losses
from .. import limits
from ..errors import InputError, check_limit, counted, shown, suggestion
from ..layout.depot import check_batteries
from ..layout.layout import Layout
from ..settings.link_inheritance import class_links, network_at, pair_links
from ..settings.network import LinkChange, Network
from ..settings.positions import Sites
from ..settings.scenario import Scenario
from ..user_code.plugins import is_plugin
from .antenna_heights import check_antenna_heights

_MODELS = {
    "attachment": ("snr",),
    "ground_model": tuple(ground_losses(exponent=3)),
    "air_model": tuple(ENVIRONMENTS),
}
_ROUNDING = 1 + 1e-12


def check_settings(scenario: Scenario) -> None:
    """What can be checked without opening a file."""
    _check_radio(scenario)
    _check_buildings(scenario)
    _check_sites(scenario.sites)
    _check_heights(scenario)
    _check_links(scenario.network)
    for number, change in enumerate(scenario.network.changes):
        if change == LinkChange(at_s=change.at_s):
            raise InputError(f"network.changes.{number} needs latency_ms, jitter_ms or loss.")
        try:
            _check_links(network_at(scenario.network, change.at_s))
        except InputError as error:
            raise InputError(f"After network.changes.{number}, {error}") from None
    time, users = scenario.time, scenario.users
    if users.measure_s and users.measure_s > users.report_s:
        raise InputError(
            f"users.measure_s ({users.measure_s:g}) cannot exceed users.report_s "
            f"({users.report_s:g}), since a user measures for every report."
        )
    check_limit(
        time.duration_s / time.sample_s,
        limits.MAX_TIMELINE_ROWS,
        "The timeline would have {} rows",
        "raise time.sample_s",
    )
    if min(scenario.placement.lattice_m) <= 0:
        raise InputError(
            f"placement.lattice_m must be above 0, not {list(scenario.placement.lattice_m)}."
        )
    if not scenario.placement.traits.moves and scenario.drones.count and not scenario.drones.file:
        name = scenario.placement.strategy
        raise InputError(f'The strategy "{name}" needs the positions of the drones in drones.file.')
    if sum(crowd.share or 0 for crowd in scenario.crowds) > _ROUNDING:
        raise InputError("The shares of the crowds add up to more than 1.")
    for number, fault in enumerate(scenario.faults):
        if fault.until_s is not None and fault.until_s <= fault.at_s:
            raise InputError(
                f"faults.{number}.until_s ({fault.until_s:g}) must be later than at_s "
                f"({fault.at_s:g})."
            )


def check_against_layout(scenario: Scenario, layout: Layout) -> None:
    sites, users, drones = len(layout.site_xyz_m), layout.users.count, layout.drone_count
    if drones > sites * scenario.sites.max_drones:
        raise InputError(
            f"{counted(sites, 'site')} with sites.max_drones = {scenario.sites.max_drones} can "
            f"host {counted(sites * scenario.sites.max_drones, 'drone')}, not {drones}; lower "
            "drones.count or raise sites.max_drones."
        )
    check_limit(users * (sites + drones), limits.MAX_LINKS, "Users × stations come to {}")
    check_limit(
        scenario.placement.batch * users * max(drones, 1),
        limits.MAX_BATCH_LINKS,
        "Probes of a batch × users × drones come to {}",
        "lower placement.batch",
    )
    check_antenna_heights(scenario, layout)
    _check_floors(scenario, layout)
    _check_bands(scenario, users, drones)
    _check_grids(scenario, layout)
    check_batteries(scenario, layout)
    stations = {"g": sites, "d": drones}
    for number, fault in enumerate(scenario.faults):
        for target in fault.targets:
            _check_agent(
                f"faults.{number}.targets", target, stations | {"m": len(layout.mast_keys)}
            )
    for number, pair in enumerate(scenario.network.pairs):
        key = f"network.pairs.{number}.between"
        for end in pair.between:
            _check_agent(key, end, stations | {"u": users})
        if pair.between[0] == pair.between[1]:
            raise InputError(f"{key} names {pair.between[0]} twice.")


def _check_radio(scenario: Scenario) -> None:
    for key, known in _MODELS.items():
        name = getattr(scenario.radio, key)
        if name not in known and not is_plugin(name):
            raise InputError(
                f"radio.{key} cannot be {shown(name)}; "
                f"{suggestion(name, (*known, 'FILE.py:FUNCTION'))}"
            )
    curve, excess_db = scenario.radio.los_curve, scenario.radio.excess_loss_db
    if curve and not (0 < curve[0] <= 90 and 0 < curve[1] <= 5):
        raise InputError(f"radio.los_curve needs 0 < β1 ≤ 90 and 0 < β2 ≤ 5, not {list(curve)}.")
    if excess_db and not all(0 <= loss_db <= 200 for loss_db in excess_db):
        raise InputError(f"radio.excess_loss_db must be from 0 to 200, not {list(excess_db)}.")


def _check_buildings(scenario: Scenario) -> None:
    area, air_model = scenario.area, scenario.radio.air_model
    if area.town and area.buildings_file:
        raise InputError(
            "area.buildings_file and area.town both give the buildings; leave one out."
        )
    if (area.town or area.buildings_file) and is_plugin(air_model):
        raise InputError(
            f"radio.air_model cannot be your own function together with "
            f"area.{'town' if area.town else 'buildings_file'}, since it is not told which links "
            "are in sight. radio.excess_loss_db sets the losses in sight and out of it."
        )


def _check_sites(sites: Sites) -> None:
    if sites.file and sites.hex_rings is not None:
        raise InputError("sites.file and sites.hex_rings both give the sites; leave one out.")
    if len({azimuth_deg % 360 for azimuth_deg in sites.azimuths_deg}) < len(sites.azimuths_deg):
        raise InputError(f"sites.azimuths_deg names a direction twice: {list(sites.azimuths_deg)}.")


def _check_floors(scenario: Scenario, layout: Layout) -> None:
    users, lowest_m = scenario.users, scenario.drones.altitude_m[0]
    if users.floors[0] > users.floors[1]:
        raise InputError(f"users.floors must give the fewest first, not {list(users.floors)}.")
    top_m = users.height_m + FLOOR_HEIGHT_M * (users.floors[1] - 1)
    if layout.indoor_chances and layout.drone_count and lowest_m <= top_m:
        raise InputError(
            f"drones.altitude_m starts at {lowest_m:g} m, which must be above the users on the "
            f"highest of users.floors ({top_m:g} m)."
        )


def _check_heights(scenario: Scenario) -> None:
    lowest_m, highest_m = scenario.drones.altitude_m
    if lowest_m > highest_m:
        raise InputError(
            f"drones.altitude_m must give the lowest altitude first, not {[lowest_m, highest_m]}."
        )
    if lowest_m <= scenario.users.height_m:
        raise InputError(
            f"drones.altitude_m starts at {lowest_m:g} m, which must be above users.height_m "
            f"({scenario.users.height_m:g} m)."
        )


def _check_links(network: Network) -> None:
    leg = network.radio_leg
    if leg.q_in_db <= leg.q_out_db:
        raise InputError(
            f"network.radio_leg.q_in_db ({leg.q_in_db:g}) must be above "
            f"network.radio_leg.q_out_db ({leg.q_out_db:g})."
        )
    _check_link("network", network)
    for name, link in class_links(network).items():
        _check_link(f"network.{name}", link)
    pairs = pair_links(network)
    for number, pair in enumerate(network.pairs):
        _check_link(f"network.pairs.{number}", pairs[frozenset(pair.between)])


def _check_link(name: str, link: Network) -> None:
    if link.loss_burst > 1 and link.loss < 1:
        least = link.loss / (1 - link.loss)
        if least > link.loss_burst * _ROUNDING:
            raise InputError(
                f"{name}.loss_burst must be 1 or at least {least:.4g} at a loss of {link.loss:g}, "
                f"not {link.loss_burst:g}."
            )
    if link.latency_file is not None:
        return
    if link.spread_ms > 0 and link.distribution == "constant":
        raise InputError(
            f'{name}.spread_ms has no effect on a "constant" latency; set {name}.distribution '
            f"to uniform, normal or log-normal, or {name}.spread_ms to 0."
        )
    if link.distribution == "uniform" and link.spread_ms > link.latency_ms:
        raise InputError(
            f"{name}.spread_ms ({link.spread_ms:g}) cannot exceed latency_ms "
            f"({link.latency_ms:g}) in a uniform distribution."
        )
    if link.spread_ms > 0 and link.latency_ms == 0:
        raise InputError(f"{name}.spread_ms must be 0 when the mean latency is 0.")


def _check_bands(scenario: Scenario, users: int, drones: int) -> None:
    radio = scenario.radio
    in_a_cell = (min(radio.max_users, users), "user", "radio.max_users", "min_user_bandwidth_mhz")
    hosted = min(scenario.sites.max_drones, drones)
    at_a_site = (hosted, "drone", "sites.max_drones", "min_backhaul_bandwidth_mhz")
    for band, (count, noun, cap, least) in (
        ("ground_bandwidth_mhz", in_a_cell),
        ("drone_bandwidth_mhz", in_a_cell),
        ("backhaul_bandwidth_mhz", at_a_site),
    ):
        least_mhz, band_mhz = getattr(radio, least), getattr(radio, band)
        if count * least_mhz > band_mhz * _ROUNDING:
            raise InputError(
                f"{counted(count, noun)} of {least_mhz:g} MHz each do not fit in radio.{band} "
                f"({band_mhz:g}); lower {cap} or radio.{least}."
            )


def _check_grids(scenario: Scenario, layout: Layout) -> None:
    placement = scenario.placement
    size_m = (layout.airspace.high_m - layout.airspace.low_m).tolist()
    check_limit(
        math.prod(
            max(1, min(side_m, 2 * placement.radius_m) / step_m)
            for side_m, step_m in zip(size_m, placement.lattice_m, strict=True)
        ),
        limits.MAX_LATTICE_POINTS,
        "There would be {} lattice points around a drone",
        "raise placement.lattice_m or lower placement.radius_m",
    )
    check_limit(
        math.prod(side_m // placement.demand_square_m + 1 for side_m in size_m[:2]),
        limits.MAX_DEMAND_SQUARES,
        "The demand map would have {} squares",
        "raise placement.demand_square_m",
    )


def _check_agent(key: str, name: str, counts: dict[str, int]) -> None:
    match = re.fullmatch(r"([a-z])(0|[1-9][0-9]{0,8})", name)
    if name == "coordinator" or (match and int(match[2]) < counts.get(match[1], 0)):
        return
    known = [
        f"{kind}0" + (f" to {kind}{count - 1}" if count > 1 else "")
        for kind, count in counts.items()
        if count
    ]
    raise InputError(f"{key} names {shown(name)}; choose from coordinator, {', '.join(known)}.")
