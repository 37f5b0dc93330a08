"""The scenario: every setting of a run, each with its default, its range and a line of help."""

from pathlib import Path
from typing import Any, Literal

import tomli_w
from pydantic import Field, field_validator, model_validator

from ...radio import RATE_FLOOR_MBPS
from .positions import Area, Crowd, Drones, Sites, Users
from .section import Section, setting

FORMAT = 2
MAX_LATENCY_MS = 60_000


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


class Placement(Section):
    strategy: str = setting(
        "padd",
        "padd, padd-plus, padd-joint, ground, fixed, monte-carlo, kmeans, cma-es, "
        "repulsion-attraction, or FILE.py:FUNCTION.",
    )
    backhaul: Literal["exact", "gap-knap"] = setting(
        "exact", "The rule for hosts that no plan or file has chosen."
    )
    backhaul_rating: Literal["sinr", "snr"] = setting(
        "sinr", "What that rule rates a link by; the paper uses the SINR."
    )
    relative_to: Literal["fair-rate", "utility"] = setting(
        "fair-rate", "What indicators and gains are ratios of; the paper uses the utility."
    )
    max_probes: int | None = setting(
        None, "Probes that a plan may use. Left out: no limit for padd, else 5000.", ge=0, le=10**9
    )
    batch: int = setting(32, "Probes that travel together.", ge=1, le=4096)
    lattice_m: tuple[float, float, float] = setting(
        (100.0, 100.0, 52.0), "Size of the boxes whose centres padd probes."
    )
    radius_m: float = setting(900.0, "How far from a drone padd probes.", gt=0, le=1e6)
    accept_gain: float = setting(1e-5, "δ: a probe is taken if it gains more.", ge=0, le=10)
    stop_gain: float = setting(1e-4, "ε: padd stops after a move that gains less.", ge=0, le=10)
    demand_square_m: float = setting(50.0, "Side of a square of the demand map.", ge=1, le=1e5)


Distribution = Literal["constant", "uniform", "normal", "log-normal"]


class LinkOverride(Section):
    """The keys of `Network` that describe a link. What is left out comes from there."""

    latency_ms: float | None = Field(default=None, ge=0, le=MAX_LATENCY_MS)
    distribution: Distribution | None = None
    spread_ms: float | None = Field(default=None, ge=0, le=MAX_LATENCY_MS)
    latency_file: Path | None = None
    jitter_ms: float | None = Field(default=None, ge=0, le=MAX_LATENCY_MS)
    loss: float | None = Field(default=None, ge=0, le=1)
    loss_burst: float | None = Field(default=None, ge=1, le=1000)
    duplication: float | None = Field(default=None, ge=0, le=1)
    reordering: float | None = Field(default=None, ge=0, le=1)
    bit_rate_mbps: float | None = Field(default=None, ge=1e-3, le=1e9)


class DroneLinkOverride(LinkOverride):
    range_m: float | None = setting(
        None, "Drones farther apart do not reach each other. Left out: all do.", ge=0, le=1e7
    )


class PairOverride(LinkOverride):
    between: tuple[str, str]


class LinkChange(Section):
    """What is left out stays as it is."""

    at_s: float = Field(description="When the links change.", ge=0, le=1e6)
    latency_ms: float | None = Field(default=None, ge=0, le=MAX_LATENCY_MS)
    jitter_ms: float | None = Field(default=None, ge=0, le=MAX_LATENCY_MS)
    loss: float | None = Field(default=None, ge=0, le=1)


class Network(Section):
    protocol: str = setting(
        "peer", "How agents behave: peer, central, central-local, swarm, hover or FILE.py:NAME."
    )
    handovers: Literal["messages", "instant"] = setting(
        "messages", "Local handovers: by messages on the links, or at once and for free."
    )
    params: dict[str, Any] = setting({}, "The protocol's own parameters.")
    latency_ms: float = setting(5.0, "Mean one-way latency.", ge=0, le=MAX_LATENCY_MS)
    distribution: Distribution = setting("constant", "How latency varies; order is kept.")
    spread_ms: float = setting(
        0.0, "Half-width (uniform) or standard deviation of latency.", ge=0, le=MAX_LATENCY_MS
    )
    latency_file: Path | None = setting(
        None, "Measured latencies in ms to draw from, in place of the three settings above."
    )
    jitter_ms: float = setting(
        0.0, "Up to this much earlier or later; messages may overtake.", ge=0, le=MAX_LATENCY_MS
    )
    loss: float = setting(0.0, "Share of messages that are lost.", ge=0, le=1)
    loss_burst: float = setting(
        1.0, "Mean number of messages lost in a row; 1 is independent loss.", ge=1, le=1000
    )
    duplication: float = setting(0.0, "Share of messages that arrive twice.", ge=0, le=1)
    reordering: float = setting(0.0, "Share of messages held back to be overtaken.", ge=0, le=1)
    bit_rate_mbps: float | None = setting(
        None, "Rate of a link, each way. Left out: no limit.", ge=1e-3, le=1e9
    )
    compute_ms: float = setting(0.0, "Time to solve one site's program once.", ge=0, le=60_000)
    reported_stations: int = setting(
        10, "Local handovers: stations of each band that a report names at least.", ge=1, le=20_000
    )
    quiet_s: float = setting(
        90.0, "With no duration: drones that stay this long have converged.", gt=0, le=1e6
    )
    settle_s: float = setting(
        1800.0, "With no duration: a run fails if they have not by then.", gt=0, le=1e6
    )
    max_events_per_s: int | None = setting(
        None, "More callbacks and messages are a flood. Left out: 200,000 + 200 an agent.", ge=1
    )
    site_site: LinkOverride = setting(LinkOverride(), "Overrides for links between sites.")
    site_coordinator: LinkOverride = setting(LinkOverride(), "Overrides for the coordinator's.")
    site_drone: LinkOverride = setting(LinkOverride(), "Overrides between sites and drones.")
    drone_drone: DroneLinkOverride = setting(DroneLinkOverride(), "Overrides between drones.")
    user_station: LinkOverride = setting(LinkOverride(), "Overrides between users and stations.")
    pairs: tuple[PairOverride, ...] = setting((), 'Overrides with between = ["g0", "g1"].')
    changes: tuple[LinkChange, ...] = setting((), "New latency_ms, jitter_ms or loss from at_s on.")

    @field_validator("params")
    @classmethod
    def _refuse_what_cannot_be_stored(cls, params: dict[str, Any]) -> dict[str, Any]:
        try:
            tomli_w.dumps(params)
        except TypeError as error:
            raise ValueError("can hold only numbers, text, lists and tables") from error
        return params


class Time(Section):
    duration_s: float = setting(
        0.0, "Length of the run; 0 places the drones once, for users who stand still.", ge=0, le=1e6
    )
    replan_s: float = setting(60.0, "Time between plans.", ge=0.1, le=1e6)
    sample_s: float = setting(2.0, "Time between rows of the timeline.", ge=0.01, le=1e6)
    sample_users: bool = setting(False, "Also keep each user's rate at every sample.")


class Fault(Section):
    kind: Literal["crash", "partition"] = setting(
        "crash", "crash: the targets stop. partition: they reach only each other."
    )
    targets: tuple[str, ...] = Field(
        description="coordinator, g3, d1, or m2 for a whole mast.", min_length=1
    )
    at_s: float = setting(0.0, "When the fault begins.", ge=0, le=1e6)
    until_s: float | None = setting(None, "When it heals. Left out: never.", gt=0, le=1e6)


class Scenario(Section):
    """Every setting of a run. Make one with `load_scenario`."""

    format: Literal[1, 2] = setting(FORMAT, "Version of the scenario format.")
    seed: int = setting(0, "Seed of every source of chance.", ge=0, lt=2**63)
    alpha: float = setting(
        1.0, "Fairness: 0 is throughput, 1 proportional, inf max-min.", ge=0, allow_inf_nan=True
    )
    area: Area = Area()
    sites: Sites = Sites()
    users: Users = Users()
    crowds: tuple[Crowd, ...] = ()
    drones: Drones = Drones()
    radio: Radio = Radio()
    placement: Placement = Placement()
    network: Network = Network()
    time: Time = Time()
    faults: tuple[Fault, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _read_format_1(cls, data: Any) -> Any:
        """It rated backhaul by SNR, and had no key for that. To name a rating is to move up."""
        if not (isinstance(data, dict) and type(data.get("format")) is int and data["format"] == 1):
            return data
        placement = data.get("placement", {})
        if isinstance(placement, Placement):
            placement = placement.model_dump(exclude_unset=True)
        if not isinstance(placement, dict) or "backhaul_rating" in placement:
            return data | {"format": FORMAT}
        return data | {"placement": placement | {"backhaul_rating": "snr"}}

    def _as_written(self, **options: Any) -> dict[str, Any]:
        """Its settings, as a file of its own format has them."""
        data = self.model_dump(**options)
        if self.format == 1 and self.placement.backhaul_rating == "snr":
            del data["placement"]["backhaul_rating"]
        return data

    def _in_newest_format(self) -> "Scenario":
        """It gives the same run."""
        return self.model_copy(update={"format": FORMAT})
