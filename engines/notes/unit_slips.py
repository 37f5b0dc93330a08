"""Values that are allowed, but more likely meant in another unit."""

from collections.abc import Iterator
from math import inf

import numpy as np

from ...scenarios.layout.layout import Layout
from ...scenarios.settings.scenario import Scenario
from .unused_settings import changed_settings

_IN_GHZ = "Carriers are in MHz: 2.6 GHz is 2600."
_IN_KHZ = "Bands are in MHz: 18,000 kHz is 18."
_IN_WATTS = "Power is in dBm: 0.3 W is 24.8, and 80 W is 49."
_IN_KM = "Lengths are in metres: 1 km is 1000."
_IN_KMH = "Speeds are in m/s: 54 km/h is 15."

# The values of a key that are suspect lie strictly between the two bounds.
_SUSPECT = (
    ("radio.ground_carrier_mhz", 0, 301, _IN_GHZ),
    ("radio.drone_carrier_mhz", 0, 301, _IN_GHZ),
    ("radio.ground_bandwidth_mhz", 2200, inf, _IN_KHZ),
    ("radio.drone_bandwidth_mhz", 2200, inf, _IN_KHZ),
    ("radio.backhaul_bandwidth_mhz", 2200, inf, _IN_KHZ),
    ("radio.noise_dbm_per_hz", -140, inf, "It is the noise in 1 Hz, not in the whole band."),
    ("radio.beam_width_deg", 0, 1, "Angles are in degrees, not radians."),
    ("radio.outage_mbps", 99, inf, "Rates are in Mbit/s: 100 kbit/s is 0.1."),
    ("users.demand_mbps", 199, inf, "Rates are in Mbit/s: 500 kbit/s is 0.5."),
    ("radio.decorrelation_m", 0, 1, _IN_KM),
    ("sites.backbone_mbps", 0, 3, "Rates are in Mbit/s: 1 Gbit/s is 1000."),
    ("sites.power_dbm", 70, inf, _IN_WATTS),
    ("sites.power_dbm", 0, 6, _IN_WATTS),
    ("drones.power_dbm", 50, inf, _IN_WATTS),
    ("drones.power_dbm", 0, 6, _IN_WATTS),
    ("drones.speed_mps", 50, inf, _IN_KMH),
    ("users.speed_mps", 45, inf, _IN_KMH),
    ("area.size_m", 0, 20, _IN_KM),
    ("placement.radius_m", 0, 10, _IN_KM),
)


def unit_slips(scenario: Scenario, layout: Layout) -> Iterator[str]:
    changed = changed_settings(scenario)
    radii = [(f"crowds.{n}.radius_m", 0, 2, _IN_KM) for n in range(len(scenario.crowds))]
    for key, above, below, advice in (*_SUSPECT, *radii):
        if key in changed and above < np.max(changed[key]) < below:
            value = ", ".join(f"{each:g}" for each in np.ravel(changed[key]))
            yield f"{key} is {value}, which looks like another unit. {advice}"
    radio = scenario.radio
    if (
        radio.walls != "by-material"
        and max(radio.ground_carrier_mhz, radio.drone_carrier_mhz) > 6e3
    ):
        yield f'radio.walls is "{radio.walls}", but a carrier lies above that.'
    spread_m = np.ptp(layout.site_xyz_m[:, :2], axis=0).max()
    if "sites.positions_m" in changed and not scenario.sites.file and 0 < spread_m < 10:
        yield (
            f"All sites lie within {spread_m:.3g} m of each other. sites.positions_m is in "
            "metres, not in kilometres or degrees."
        )
