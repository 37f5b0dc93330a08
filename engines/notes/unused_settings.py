"""Which of the changed settings a run ignores, and why.

A limit that the run could reach counts as in force, whether it was reached or not.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from ...radio import BY_RULE
from ...radio.propagation.losses import DRAWN_SIGHT, PowerLaw, ground_losses
from ...radio.user_values import DEMAND
from ...results.note import Note
from ...scenarios.layout.depot import has_batteries
from ...scenarios.readers.files import read_positions
from ...scenarios.settings.link_inheritance import class_links, network_at, pair_links
from ...scenarios.settings.network import RadioLeg
from ...scenarios.settings.scenario import OF_THE_MAP, OF_THE_RULE, OF_THE_SCORE, Scenario
from ...scenarios.settings.section import Section
from ...scenarios.user_code.plugins import is_plugin
from ..setup.radio import has_spatial_shadowing
from ..world.world import DIRECT_HANDOVER_S, World

Rule = tuple[bool, str, tuple[str, ...]]
"""Whether it applies, the reason, and the keys that then have no effect."""

_DEFAULT = Scenario()
_LINE_OF_SIGHT = ("radio.los_curve", "radio.excess_loss_db")
_BEAM_SHAPE = ("radio.beam_width_deg", "radio.beam_floor_db")
_OF_PADD = (
    "placement.lattice_m",
    "placement.radius_m",
    "placement.accept_gain",
    "placement.stop_gain",
)
_OF_A_SEARCH = (*_OF_PADD, OF_THE_SCORE, "placement.relative_to", "placement.batch")
_OF_FLIGHT = (
    "area.no_fly_m",
    "area.no_fly",
    "area.no_fly_file",
    "area.no_fly_where",
    "area.no_fly_layer",
    "drones.altitude_m",
    "drones.speed_mps",
)
_OF_BATTERIES = (
    "drones.battery_wh",
    "drones.reserve",
    "drones.radio_w",
    "drones.turnaround_s",
    "drones.spares",
    "drones.depot_m",
    "drones.depot",
)
_OF_DRONES = (
    *_OF_BATTERIES,
    *_OF_FLIGHT,
    *_OF_A_SEARCH,
    *_LINE_OF_SIGHT,
    *_BEAM_SHAPE,
    "sites.max_drones",
    "users.position_error_m",
    "drones.power_dbm",
    "radio.air_model",
    "radio.drone_bias_db",
    "radio.drone_carrier_mhz",
    "radio.drone_bandwidth_mhz",
    "radio.backhaul_bandwidth_mhz",
    "radio.min_backhaul_bandwidth_mhz",
    "radio.backhaul_exponent",
    "radio.backhaul_shadowing_db",
    "radio.beam_gain_dbi",
    *OF_THE_RULE,
    OF_THE_MAP,
    "placement.max_probes",
    "placement.demand_square_m",
)
_OF_LOCAL_HANDOVERS = ("users.measure_s", "radio.time_to_trigger_s")
_OF_TIME = (
    *_OF_BATTERIES,
    "users.movement",
    "users.speed_mps",
    "drones.speed_mps",
    *_OF_LOCAL_HANDOVERS,
    "radio.hysteresis_db",
    "radio.ping_pong_s",
    "time.replan_s",
    "time.sample_s",
    "time.sample_users",
)


def changed_settings(section: Section, prefix: str = "") -> dict[str, Any]:
    """By dotted key. A stored scenario writes out every default, so a default is no change."""
    changed = {}
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, Section):
            changed |= changed_settings(value, f"{prefix}{name}.")
        elif value != field.default:
            changed[prefix + name] = value
            for number, item in enumerate(value if isinstance(value, tuple) else ()):
                if isinstance(item, Section):
                    changed |= changed_settings(item, f"{prefix}{name}.{number}.")
    if isinstance(section, Scenario) and section.format == 1:  # the format chose it, not the user
        changed.pop("placement.backhaul_rating", None)
    return changed


def unused_settings(world: World, engine: str) -> dict[str, str]:
    """The first reason for each."""
    changed, reasons = changed_settings(world.scenario), {}
    for applies, reason, keys in _Rules(world, engine):
        for key in keys if applies else ():
            if key in changed:
                reasons.setdefault(key, reason)
    return reasons


def unused_notes(reasons: Mapping[str, str]) -> list[Note]:
    """One for each reason."""
    notes = []
    for reason in dict.fromkeys(reasons.values()):
        *others, last = (key for key in reasons if reasons[key] == reason)
        subject = f"{', '.join(others)} and {last} have" if others else f"{last} has"
        notes.append(Note("unused", f"{subject} no effect, since {reason}.", (*others, last)))
    return notes


class _Rules:
    """The broadest reasons come first."""

    def __init__(self, world: World, engine: str) -> None:
        scenario, layout, self._protocol = world.scenario, world.layout, world.protocol
        self._scenario, self._layout, self._direct = scenario, layout, engine == "direct"
        self._strategy, self._timed = scenario.placement.strategy, scenario.time.duration_s > 0
        self._traits = scenario.placement.traits
        self._drones = layout.drone_count if self._traits.flies else 0
        users, crowds = scenario.users, () if scenario.users.file else scenario.crowds
        file = read_positions(users, "users")
        self._traced = file is not None and file.motion is not None
        self._file_has_demands = file is not None and DEMAND in file.values
        self._all_in_crowds = sum(crowd.share or 0 for crowd in crowds) >= 1
        self._roaming = users.movement != "still" and not (self._traced or self._all_in_crowds)
        self._walking = self._roaming or any(crowd.from_m or crowd.from_degrees for crowd in crowds)

    def __iter__(self) -> Iterator[Rule]:
        ground = f'the strategy "{self._strategy}" flies no drones'
        yield not self._traits.flies, ground, ("drones.file", *_OF_DRONES)
        by_count = self._layout.drone_count > 0 and not self._scenario.drones.file
        yield not self._traits.flies and by_count, ground, ("drones.count",)
        yield self._drones == 0, "there are no drones", _OF_DRONES
        yield self._layout.drone_count == 0, "there are no drones", ("placement.strategy",)
        yield self._drones < 2, "fewer than two drones fly", ("drones.separation_m",)
        yield not self._timed, "time.duration_s is 0", _OF_TIME
        tireless = self._scenario.drones.battery_wh is None
        yield tireless, "drones.battery_wh is left out", _OF_BATTERIES
        yield from self._of_places()
        yield from self._of_buildings()
        yield from self._of_users()
        yield from self._of_demand()
        yield from self._of_radio()
        yield from self._of_sectors()
        yield from self._of_shadowing()
        yield from self._of_handovers()
        yield from () if self._direct else self._of_links()
        if self._protocol.runs_strategy:
            yield from self._of_placement()
        yield not self._has_chance(), "nothing in this run is left to chance", ("seed",)

    def _of_places(self) -> Iterator[Rule]:
        sites, layout = self._scenario.sites, self._layout
        yield layout.projection is None, "no position is given in degrees", ("area.centre",)
        yield sites.file is not None, "sites.file gives the sites", ("sites.positions_m",)
        on_grid = sites.hex_rings is not None
        yield on_grid, "sites.hex_rings gives the sites", ("sites.positions_m",)
        yield not on_grid, "sites.hex_rings is left out", ("sites.hex_spacing_m",)
        for name, values in (
            ("height_m", layout.site_xyz_m[:, 2]),
            ("power_dbm", layout.site_power_dbm),
            ("backbone_mbps", layout.site_backbone_mbps),
        ):
            replaced = getattr(sites, name) not in values
            yield replaced, "sites.file gives every site its own", (f"sites.{name}",)
        roomy = min(sites.max_drones, _DEFAULT.sites.max_drones) >= self._drones
        yield roomy, "one site could host all drones in any case", ("sites.max_drones",)

    def _of_buildings(self) -> Iterator[Rule]:
        scenario, area, footprints = self._scenario, self._scenario.area, self._layout.footprints
        guess = ("area.building_height_m",)
        yield area.buildings_file is None, "area.buildings_file is left out", guess
        yield area.town is None, "area.town is left out", ("area.squares_m",)
        yield footprints is None, "there are no buildings", (OF_THE_MAP,)
        if footprints is None:
            return
        yield not footprints.height_sources.get("none"), "every building has its own", guess
        known = scenario.placement.knows_buildings
        yield known, "the buildings decide what is in sight", ("radio.los_curve",)
        replaced = known and bool(scenario.radio.excess_loss_db)
        yield replaced, "the buildings and radio.excess_loss_db replace it", ("radio.air_model",)

    def _of_users(self) -> Iterator[Rule]:
        scenario, users = self._scenario, self._scenario.users
        start = ("users.spread", "users.min_site_distance_m")
        yield users.file is not None, "users.file gives the users", ("crowds", *start)
        yield self._all_in_crowds, "every user is in a crowd", (*start, "users.indoor_share")
        yield len(self._layout.mast_keys) == 1, "there is only one mast", start[:1]
        walls = ("users.floors", "users.high_loss_share")
        yield self._layout.indoor_chances is None, "nobody is indoors", (*walls, "radio.walls")
        yield scenario.radio.walls != "by-material", "radio.walls makes all walls alike", walls[1:]
        walk = ("users.movement", "users.speed_mps")
        yield self._traced, "the trace in users.file moves the users", walk
        yield self._all_in_crowds and not users.file, "every user is in a crowd", walk[:1]
        yield not self._walking, "nobody walks", walk[1:]
        # There, reports only set how often a position error is drawn.
        redrawn = self._timed and users.position_error_m > 0 and self._drones > 0
        no_reports = "users send no reports on the direct engine"
        quick = self._timed and users.report_s < DIRECT_HANDOVER_S
        yield self._direct and not (redrawn or quick), no_reports, ("users.report_s",)
        for number, crowd in enumerate(() if users.file else scenario.crowds):
            key, at_once = f"crowds.{number}.", "the crowd comes all at once"
            yield crowd.arrivals == 1, at_once, (key + "every_s",)
            yield crowd.every_s == 0, at_once, (key + "arrivals",)
            late = not self._timed and crowd.every_s > 0
            yield late, "time.duration_s is 0", (key + "every_s",)

    def _of_demand(self) -> Iterator[Rule]:
        scenario, general = self._scenario, ("users.demand_mbps",)
        own = "users.file gives every user its own, and an empty cell there means no limit"
        yield self._file_has_demands, own, general
        by_crowds = self._all_in_crowds and all(crowd.demand_mbps for crowd in scenario.crowds)
        yield by_crowds, "every user is in a crowd with a demand of its own", general
        limitless = self._layout.demand_mbps is None and not scenario.has_least_sinr
        yield limitless, "no user has a demand (users.demand_mbps)", (OF_THE_SCORE,)

    def _of_radio(self) -> Iterator[Rule]:
        radio, sites = self._scenario.radio, len(self._layout.site_xyz_m)
        roomy = min(radio.max_users, _DEFAULT.radio.max_users) >= self._layout.users.count
        yield roomy, "one station could serve all users in any case", ("radio.max_users",)
        loss = ground_losses(radio.ground_exponent).get(radio.ground_model)
        no_exponent = "radio.ground_model is neither power-law nor log-distance"
        yield not isinstance(loss, PowerLaw), no_exponent, ("radio.ground_exponent",)
        own_model = is_plugin(radio.air_model)
        yield own_model, "radio.air_model is your own function", _LINE_OF_SIGHT
        replaced = not own_model and bool(radio.los_curve and radio.excess_loss_db)
        yield replaced, f"{' and '.join(_LINE_OF_SIGHT)} replace it", ("radio.air_model",)
        truncation = ("radio.attenuation", "radio.max_efficiency", "radio.least_sinr_db")
        on_radio = self._scenario.network.over_radio
        yield not radio.has_least_sinr, 'radio.rates is "shannon"', truncation[: 3 - on_radio]
        leg = tuple(f"network.radio_leg.{key}" for key in RadioLeg.model_fields)
        yield not on_radio, "network.over_radio is false", leg
        yield not self._timed, "time.duration_s is 0", ("network.radio_leg.sinr_age_s",)
        alone, rating = min(sites, self._drones) < 2, self._scenario.placement.backhaul_rating
        idle_beams = _BEAM_SHAPE[: 1 if rating == "sinr" and sites > 1 else 2]
        yield alone, "beams interfere only among several sites and drones", idle_beams
        yield sites == 1, "there is only one site", OF_THE_RULE[1:]
        yield alone, "with one site or one drone both rules agree", ("placement.backhaul",)
        yield radio.beam_floor_db == 0, "radio.beam_floor_db is 0", _BEAM_SHAPE[:1]

    def _of_sectors(self) -> Iterator[Rule]:
        sites, sectors = self._scenario.sites, self._layout.sectors
        shape = ("sites.azimuths_deg", "sites.tilt_deg", "sites.elements")
        yield sectors is None, 'sites.antenna is "isotropic"', shape
        if sectors:
            own = "sites.file gives every site its own"
            yield (
                not {a % 360 for a in sites.azimuths_deg} <= {*sectors.azimuth_deg},
                own,
                shape[:1],
            )
            yield sites.tilt_deg not in sectors.tilt_deg, own, shape[1:2]
            yield sites.elements == 1, "one element cannot be steered", shape[1:2]

    def _of_shadowing(self) -> Iterator[Rule]:
        radio, by_place = self._scenario.radio, has_spatial_shadowing(self._scenario, self._layout)
        decorrelation, tie = ("radio.decorrelation_m",), ("radio.shadowing",)
        drawn_sight = radio.ground_model == DRAWN_SIGHT and not self._layout.buildings
        plain = radio.ground_shadowing_db == 0 and not drawn_sight
        yield not (by_place or self._timed), "time.duration_s is 0", decorrelation
        yield plain, "radio.ground_shadowing_db is 0", decorrelation
        yield not (by_place or self._walking or self._traced), "nobody walks", decorrelation
        in_the_air = bool(self._drones and radio.backhaul_shadowing_db)
        yield plain and not in_the_air, "radio.ground_shadowing_db is 0", tie

    def _of_handovers(self) -> Iterator[Rule]:
        scenario = self._scenario
        local = not self._direct and self._protocol.local_handovers
        yield not local, "this run has no local handovers", _OF_LOCAL_HANDOVERS
        instant = scenario.network.handovers == "instant"
        yield instant, 'network.handovers is "instant"', _OF_LOCAL_HANDOVERS
        yield self._direct, "the direct engine's are instant in any case", ("network.handovers",)

    def _of_links(self) -> Iterator[Rule]:
        network, changed = self._scenario.network, changed_settings(self._scenario)
        states = [network_at(network, t_s) for t_s in (0, *(each.at_s for each in network.changes))]
        links = [link for at in states for link in (class_links(at) | pair_links(at)).values()]
        drawn = [link for link in links if link.latency_file is None]

        def keys(*names: str) -> tuple[str, ...]:
            return tuple(key for key in changed if key.rpartition(".")[2] in names)

        yield not drawn, "latency_file replaces it", keys("latency_ms", "distribution", "spread_ms")
        yield not any(link.spread_ms for link in drawn), "spread_ms is 0", keys("distribution")
        yield not any(link.loss for link in links), "no link has a loss", keys("loss_burst")

    def _of_placement(self) -> Iterator[Rule]:
        scenario, strategy, placement = self._scenario, self._strategy, self._scenario.placement
        traits, still = self._traits, f'the strategy "{strategy}" moves no drone'
        yield not traits.moves, still, (*_OF_A_SEARCH, "placement.max_probes")
        yield not (traits.moves or has_batteries(scenario, self._layout)), still, _OF_FLIGHT
        named = not traits.moves and BY_RULE not in self._layout.drone_hosts
        yield named and not scenario.faults, "drones.file names every host", OF_THE_RULE
        yield placement.max_probes == 0, "placement.max_probes is 0", _OF_A_SEARCH
        if is_plugin(strategy):  # it may read any of the rest
            return
        other, ratios = f"the strategy is {strategy}", ("placement.relative_to",)
        yield not traits.on_lattice, f"{other}, not padd", _OF_PADD
        yield not traits.guided, f"{other}, not padd, padd-plus or padd-joint", ratios
        yield scenario.alpha in (0, float("inf")), "both ratios are equal at this alpha", ratios
        no_trips = "the direct engine has no round trips to save"
        yield self._direct and not traits.on_lattice, no_trips, ("placement.batch",)
        never = max(placement.stop_gain, _DEFAULT.placement.stop_gain) <= placement.accept_gain
        yield never, "every move gains more than placement.accept_gain", ("placement.stop_gain",)
        blind = not traits.reads_user_map
        no_map = f"drones.file gives the start, and {strategy} reads no demand map"
        yield blind and bool(scenario.drones.file), no_map, ("placement.demand_square_m",)

    def _has_chance(self) -> bool:
        radio, users = self._scenario.radio, self._scenario.users
        in_the_air = self._traits.moves or radio.backhaul_shadowing_db
        return bool(
            not self._direct
            or not users.file
            or (self._timed and self._roaming)
            or radio.ground_shadowing_db
            or radio.ground_model == DRAWN_SIGHT
            or self._layout.indoor_chances
            or (isinstance(users.demand_mbps, tuple) and not self._file_has_demands)
            or self._scenario.area.town
            or (self._drones and (in_the_air or users.position_error_m))
        )
