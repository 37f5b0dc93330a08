"""From a scenario's settings to the radio system's numbers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...radio.propagation.backhaul import Backhaul
from ...radio.propagation.by_sight import EitherBySight, ExcessBySight
from ...radio.propagation.channels import Channel
from ...radio.propagation.decibels import linear
from ...radio.propagation.ground_links import GroundLinks, SpatialDraws, WalkDraws
from ...radio.propagation.losses import (
    DRAWN_SIGHT,
    ENVIRONMENTS,
    FREE_SPACE,
    AirToGround,
    Loss,
    PowerLaw,
    ground_losses,
    uma_los,
    uma_nlos,
)
from ...radio.propagation.models import ByLoss, ByPowerLaw, by_distance
from ...radio.propagation.shadowing import Shadowing, SpatialShadowing, hashed_normals
from ...radio.propagation.walls import Walls
from ...radio.rates import TruncatedShannon
from ...radio.system import Bands, RadioSystem
from ...radio.user_map import Grid
from ...radio.user_values import DEMAND, INDOORS, USER_VALUES
from ...scenarios.errors import InputError
from ...scenarios.layout.layout import Layout
from ...scenarios.settings.radio import Radio
from ...scenarios.settings.scenario import Scenario
from ...scenarios.streams import SIGHT, WALLS, shadowing_key, stream
from ...scenarios.user_code.modules import UserCode
from ...scenarios.user_code.plugins import is_plugin, load_plugin
from ...scenarios.user_code.tracebacks import described

_BY_SIGHT = ("uma", DRAWN_SIGHT)


def believed_system(
    scenario: Scenario, layout: Layout, true: RadioSystem, code: UserCode
) -> RadioSystem:
    """The radio that agents predict and plan with. What they measure and get is the `true` one."""
    if layout.buildings is None or scenario.placement.knows_buildings:
        return true
    return build_system(scenario, replace(layout, footprints=None), code)


def sites_feel_buildings(radio: Radio) -> bool:
    """Whether the ground model has a formula for links in sight, and one for the others."""
    return radio.ground_model in _BY_SIGHT


def build_system(scenario: Scenario, layout: Layout, code: UserCode | None = None) -> RadioSystem:
    radio, height_m, code = scenario.radio, scenario.users.height_m, code or UserCode()
    indoors = layout.indoor_chances is not None
    in_force = {*layout.user_values, *(INDOORS if indoors else ())}
    backhaul_loss = PowerLaw(radio.backhaul_exponent, radio.backhaul_exponent)
    power_law = ByPowerLaw(backhaul_loss, radio.ground_carrier_mhz)
    # The propagation of each kind of link is chosen here, and nowhere else.
    to_users = by_distance(_ground_loss(radio, code), radio.ground_carrier_mhz)
    from_drones = by_distance(_air_loss(radio, code), radio.drone_carrier_mhz)
    to_drones, between_drones = power_law, ByPowerLaw(FREE_SPACE, radio.drone_carrier_mhz)
    if buildings := layout.buildings:
        air = _air_to_ground(radio)
        from_drones = ExcessBySight(buildings.sees_users, between_drones, air.los_db, air.nlos_db)
        to_drones, between_drones = (
            ExcessBySight(buildings.in_sight, law, 0.0, air.nlos_db - air.los_db)
            for law in (to_drones, between_drones)
        )
        if sites_feel_buildings(radio):
            formulas = (ByLoss(loss, radio.ground_carrier_mhz) for loss in (uma_los, uma_nlos))
            to_users = EitherBySight(buildings.sees_users, *formulas)

    def noise_dbm(band_mhz: float) -> float:
        return radio.noise_dbm_per_hz + 10 * np.log10(band_mhz * 1e6) + radio.noise_figure_db

    backhaul_db = (
        layout.site_power_dbm
        + radio.beam_gain_dbi
        - backhaul_loss.at_one_metre_db(radio.ground_carrier_mhz)
        - radio.backhaul_shadowing_db * _backhaul_fading(scenario, layout)
        - noise_dbm(radio.backhaul_bandwidth_mhz)
    )
    site_xyz_m = np.array(layout.site_xyz_m, float, order="C")
    low_m, high_m = layout.airspace.low_m, layout.airspace.high_m
    return RadioSystem(
        alpha=float(scenario.alpha),
        site_xyz_m=site_xyz_m,
        site_power_over_noise=linear(layout.site_power_dbm - noise_dbm(radio.ground_bandwidth_mhz)),
        drone_power_over_noise=float(
            linear(scenario.drones.power_dbm - noise_dbm(radio.drone_bandwidth_mhz))
        ),
        backbone_mbps=np.array(layout.site_backbone_mbps, float),
        ground=Channel(to_users, radio.ground_carrier_mhz, height_m, indoors, layout.sectors),
        air=Channel(from_drones, radio.drone_carrier_mhz, height_m, indoors),
        backhaul=Backhaul(
            site_xyz_m,
            linear(backhaul_db),
            power_law,
            to_drones,
            radio.beam_width_deg,
            radio.beam_floor_db,
            layout.sectors.azimuth_deg if layout.sectors else np.empty(0),
            rated_by_sinr=scenario.placement.backhaul_rating == "sinr",
        ),
        between_drones=between_drones,
        bands=Bands(
            radio.ground_bandwidth_mhz,
            radio.drone_bandwidth_mhz,
            radio.backhaul_bandwidth_mhz,
            radio.min_user_bandwidth_mhz,
            radio.min_backhaul_bandwidth_mhz,
        ),
        max_users=radio.max_users,
        max_drones=scenario.sites.max_drones,
        exact_hosts=scenario.placement.backhaul == "exact",
        ratios_of_utility=scenario.placement.relative_to == "utility",
        rule=_checked(radio.attachment, code) if is_plugin(radio.attachment) else None,
        grid=Grid(
            (low_m[0], low_m[1]),
            (high_m[0] - low_m[0], high_m[1] - low_m[1]),
            scenario.placement.demand_square_m,
        ),
        truncation=_truncation(scenario),
        floor_mbps=radio.rate_floor_mbps,
        drone_bias=float(linear(radio.drone_bias_db)),
        hysteresis=float(linear(radio.hysteresis_db)) if scenario.time.duration_s else 1.0,
        band_overlap=_band_overlap(radio),
        user_values=tuple(name for name in USER_VALUES if name in in_force),
        # Without demands or a least SINR, every fleet of one size satisfies as many.
        seeks_satisfied=scenario.placement.objective == "satisfied"
        and (DEMAND in in_force or scenario.has_least_sinr),
    )


def build_ground_links(scenario: Scenario, layout: Layout, system: RadioSystem) -> GroundLinks:
    radio, users = scenario.radio, scenario.users
    key = partial(shadowing_key, scenario.seed)

    def draws(key: int) -> WalkDraws | SpatialDraws:
        if has_spatial_shadowing(scenario, layout):
            masts = (layout.mast_keys, layout.mast_xyz_m[:, :2])
            return SpatialDraws(SpatialShadowing(key, *masts, radio.decorrelation_m))
        shadowing = Shadowing(key, layout.users.count, len(layout.mast_keys))
        return WalkDraws(shadowing, layout.user_keys, radio.decorrelation_m)

    sight = (layout.buildings or draws(key(SIGHT))) if radio.ground_model == DRAWN_SIGHT else None
    walls = None
    if chances := layout.indoor_chances:
        kinds = (users.floors, users.high_loss_share, users.height_m, radio.walls == "by-material")
        walls = Walls.drawn(key(WALLS), chances.keys, chances.shares, *kinds)
        if buildings := layout.buildings:
            walls = walls.under(buildings.roof_m(layout.users.at(0).xy_m), users.height_m)
    shadowing = (radio.ground_shadowing_db, draws(key()))
    sites = (system.site_xyz_m, system.site_power_over_noise, layout.site_masts)
    return GroundLinks(system.ground, *sites, *shadowing, sight, walls)


def has_spatial_shadowing(scenario: Scenario, layout: Layout) -> bool:
    """Noise in a trace adds to the distance walked, and would redraw the shadowing."""
    shadowing = scenario.radio.shadowing
    return layout.traced if shadowing is None else shadowing == "place"


def _backhaul_fading(scenario: Scenario, layout: Layout) -> np.ndarray:
    """Standard normals [drone, site]."""
    chance, keys = stream(scenario.seed, "backhaul"), layout.mast_keys
    if has_spatial_shadowing(scenario, layout):
        key = int(chance.integers(2**63))
        fading = hashed_normals(key, keys, np.zeros(len(keys)), layout.drone_count).T
    else:
        fading = chance.standard_normal((layout.drone_count, len(keys)))
    return np.ascontiguousarray(fading[:, layout.site_masts])


def _truncation(scenario: Scenario) -> TruncatedShannon | None:
    radio = scenario.radio
    least_sinr = float(linear(radio.least_sinr_db))
    if radio.rates == "shannon":
        return TruncatedShannon(1.0, np.inf, least_sinr) if scenario.has_least_sinr else None
    return TruncatedShannon(radio.attenuation, radio.max_efficiency, least_sinr)


def _band_overlap(radio: Radio) -> tuple[float, float]:
    """Each band lies around its carrier, and a station spreads its power evenly over it."""
    ground_mhz, drone_mhz = radio.ground_bandwidth_mhz, radio.drone_bandwidth_mhz
    gap_mhz = abs(radio.ground_carrier_mhz - radio.drone_carrier_mhz)
    shared_mhz = min(ground_mhz, drone_mhz, round((ground_mhz + drone_mhz) / 2 - gap_mhz, 9))
    return max(shared_mhz, 0.0) / ground_mhz, max(shared_mhz, 0.0) / drone_mhz


def _ground_loss(radio: Radio, code: UserCode) -> Loss:
    if is_plugin(radio.ground_model):
        return _checked(radio.ground_model, code, limit_db=500)
    return ground_losses(radio.ground_exponent)[radio.ground_model]


def _air_loss(radio: Radio, code: UserCode) -> Loss:
    if is_plugin(radio.air_model):
        return _checked(radio.air_model, code, limit_db=500)
    return _air_to_ground(radio)


def _air_to_ground(radio: Radio) -> AirToGround:
    air = ENVIRONMENTS[radio.air_model]
    if radio.los_curve:
        air = replace(air, beta1=radio.los_curve[0], beta2=radio.los_curve[1])
    if radio.excess_loss_db:
        air = replace(air, los_db=radio.excess_loss_db[0], nlos_db=radio.excess_loss_db[1])
    return air


def _checked(name: str, code: UserCode, limit_db: float = 3000) -> Callable[..., np.ndarray]:
    """A user's function of arrays of links, held to one sane value in dB for each link."""
    function = load_plugin(name, code)

    def checked(links: np.ndarray, *others: Any) -> np.ndarray:
        _ = code  # its modules must live as long as the function
        if links.size == 0:
            return np.zeros(links.shape)
        try:
            values_db = np.asarray(function(links, *others), float)
        except Exception as error:
            raise InputError(f"{name} failed with {described(error)}.") from error
        if values_db.shape != links.shape:
            raise InputError(f"{name} gave the shape {values_db.shape} for {links.shape} links.")
        sane = np.abs(values_db) <= limit_db
        if not sane.all():
            raise InputError(f"{name} gave {values_db[~sane][0]}, not within ±{limit_db} dB.")
        return values_db

    return checked
