"""The table `[radio]`."""

from typing import Literal

from ...radio import RATE_FLOOR_MBPS
from .section import Section, setting


class Radio(Section):
    max_users: int = setting(100, "Users that one station can serve, U_max.", ge=1, le=1_000_000)
    attachment: str = setting(
        "snr", "How links are ranked: snr, or FILE.py:FUNCTION for your own rule."
    )
    drone_bias_db: float = setting(0.0, "Added to a drone's signal in that ranking.", ge=-40, le=40)
    hysteresis_db: float = setting(
        0.0, "When time runs: the lead that a station needs over the present one.", ge=0, le=40
    )
    time_to_trigger_s: float = setting(
        0.0, "Local handovers: how long that lead must last.", ge=0, le=3600
    )
    ping_pong_s: float = setting(
        1.0, "A return to the last station within this time is a ping-pong.", gt=0, le=1e6
    )
    rates: Literal["shannon", "tr-36.942"] = setting(
        "shannon", "Spectral efficiency: Shannon's, or cut down by the next three settings."
    )
    attenuation: float = setting(0.6, "Share of Shannon's bound that a link gets.", ge=0.01, le=1)
    max_efficiency: float = setting(4.4, "Most bit/s/Hz of a link.", ge=0.1, le=100)
    least_sinr_db: float = setting(-10.0, "A weaker link carries nothing.", ge=-100, le=30)
    ground_model: str = setting(
        "power-law",
        "Site to user: power-law, log-distance, uma, uma-drawn, uma-los, uma-nlos, or "
        "FILE.py:FUNCTION.",
    )
    air_model: str = setting(
        "dense-urban",
        "Drone to user: suburban, urban, dense-urban, high-rise, or FILE.py:FUNCTION.",
    )
    walls: Literal["by-material", "below-6-ghz"] = setting(
        "by-material", "Loss into a building: TR 38.901's two kinds of wall, or its plain 20 dB."
    )
    los_curve: tuple[float, float] | None = setting(
        None, "β1 and β2 of the line-of-sight probability, in place of the air model's."
    )
    excess_loss_db: tuple[float, float] | None = setting(
        None, "ξ_LoS and ξ_NLoS, in place of the air model's."
    )
    ground_carrier_mhz: float = setting(1815.1, "Carrier of sites and backhaul.", ge=1, le=3e5)
    drone_carrier_mhz: float = setting(2630.0, "Carrier of drones.", ge=1, le=3e5)
    ground_bandwidth_mhz: float = setting(18.0, "A site's band for users, W_G.", ge=1e-3, le=1e5)
    drone_bandwidth_mhz: float = setting(18.0, "A drone's band for users, W_A.", ge=1e-3, le=1e5)
    backhaul_bandwidth_mhz: float = setting(18.0, "A site's band for drones, W_B.", ge=1e-3, le=1e5)
    min_user_bandwidth_mhz: float = setting(0.18, "Bandwidth guaranteed to a user.", ge=1e-6)
    min_backhaul_bandwidth_mhz: float = setting(3.6, "Bandwidth guaranteed to a drone.", ge=1e-6)
    noise_dbm_per_hz: float = setting(-174.0, "Thermal noise density.", ge=-220, le=-100)
    noise_figure_db: float = setting(0.0, "Noise figure of every receiver.", ge=0, le=50)
    ground_exponent: float = setting(3.0, "Loss exponent on the ground, η.", ge=1, le=6)
    backhaul_exponent: float = setting(2.0, "Loss exponent of backhaul.", ge=1, le=6)
    ground_shadowing_db: float = setting(6.0, "Shadowing σ between site and user.", ge=0, le=30)
    backhaul_shadowing_db: float = setting(0.0, "Shadowing σ between site and drone.", ge=0, le=30)
    shadowing: Literal["walk", "place"] | None = setting(
        None, "What shadowing is tied to. Left out: place for a trace, else each user's walk."
    )
    decorrelation_m: float = setting(50.0, "Distance over which shadowing decorrelates.", ge=0.1)
    beam_gain_dbi: float = setting(20.0, "Gain of a backhaul beam on its axis.", ge=0, le=60)
    beam_width_deg: float = setting(25.0, "Half-power width of a backhaul beam.", ge=0.1, le=360)
    beam_floor_db: float = setting(-30.0, "Gain far off the axis, against on it.", ge=-100, le=0)
    outage_mbps: float = setting(0.1, "A user below this rate is in outage.", gt=0)
    rate_floor_mbps: float = setting(
        RATE_FLOOR_MBPS, "The least that a user counts for in the fair rate of all users.", gt=0
    )

    @property
    def has_least_sinr(self) -> bool:
        return self.rates != "shannon"
