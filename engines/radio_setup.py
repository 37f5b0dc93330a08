"""From a scenario's settings to the radio system's numbers."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..radio.allocation import Bands
from ..radio.backhaul import Backhaul
from ..radio.channels import Channel, linear
from ..radio.demand import Grid
from ..radio.losses import ENVIRONMENTS, Loss, PowerLaw, ground_losses
from ..radio.system import RadioSystem
from ..scenarios.errors import InputError
from ..scenarios.layout import Layout
from ..scenarios.plugins import described, is_plugin, load_plugin
from ..scenarios.settings import Radio, Scenario
from ..scenarios.streams import stream


def build_system(scenario: Scenario, layout: Layout) -> RadioSystem:
    radio, height_m = scenario.radio, scenario.users.height_m

    def noise_dbm(band_mhz: float) -> float:
        return radio.noise_dbm_per_hz + 10 * np.log10(band_mhz * 1e6) + radio.noise_figure_db

    backhaul_loss = PowerLaw(radio.backhaul_exponent, radio.backhaul_exponent)
    fading = stream(scenario.seed, "backhaul").standard_normal(
        (layout.drone_count, len(layout.site_xyz_m))
    )
    backhaul_db = (
        layout.site_power_dbm
        + radio.beam_gain_dbi
        - backhaul_loss.at_one_metre_db(radio.ground_carrier_mhz)
        - radio.backhaul_shadowing_db * fading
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
        ground=Channel(_ground_loss(radio), radio.ground_carrier_mhz, height_m),
        air=Channel(_air_loss(radio), radio.drone_carrier_mhz, height_m),
        backhaul=Backhaul(
            site_xyz_m,
            linear(backhaul_db),
            radio.backhaul_exponent,
            radio.beam_width_deg,
            radio.beam_floor_db,
        ),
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
        rule=_checked(radio.attachment) if is_plugin(radio.attachment) else None,
        grid=Grid(
            (low_m[0], low_m[1]),
            (high_m[0] - low_m[0], high_m[1] - low_m[1]),
            scenario.placement.demand_square_m,
        ),
    )


def _ground_loss(radio: Radio) -> Loss:
    if is_plugin(radio.ground_model):
        return _checked(radio.ground_model, limit_db=500)
    return ground_losses(radio.ground_exponent)[radio.ground_model]


def _air_loss(radio: Radio) -> Loss:
    if is_plugin(radio.air_model):
        return _checked(radio.air_model, limit_db=500)
    air = ENVIRONMENTS[radio.air_model]
    if radio.los_curve:
        air = replace(air, beta1=radio.los_curve[0], beta2=radio.los_curve[1])
    if radio.excess_loss_db:
        air = replace(air, los_db=radio.excess_loss_db[0], nlos_db=radio.excess_loss_db[1])
    return air


def _checked(name: str, limit_db: float = 3000) -> Callable[..., np.ndarray]:
    """A user's function of arrays of links, held to one sane value in dB for each link."""
    function = load_plugin(name)

    def checked(links: np.ndarray, *others: Any) -> np.ndarray:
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
