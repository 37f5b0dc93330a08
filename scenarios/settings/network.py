"""The table `[network]`: the protocol, and the links that its messages take."""

from pathlib import Path
from typing import Any, Literal

import tomli_w
from pydantic import Field, field_validator

from .section import Section, setting

MAX_LATENCY_MS = 60_000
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


class RadioLeg(Section):
    q_out_db: float = setting(-8.0, "SINR at which 10% of control signals fail.", ge=-100, le=50)
    q_in_db: float = setting(-6.0, "SINR at which 2% of control signals fail.", ge=-100, le=50)
    tries: int = setting(4, "Tries on a leg before a message is lost.", ge=1, le=100)
    first_try_loss: float = setting(0.1, "Chance that the first try's data fail.", ge=0, le=1)
    retry_loss_factor: float = setting(
        0.2, "Each retry multiplies that chance by this.", ge=0, le=1
    )
    attenuation: float = setting(0.6, "Share of Shannon's bound that messages get.", ge=0.01, le=1)
    max_efficiency: float = setting(4.4, "Most bit/s/Hz of a message.", ge=0.1, le=100)
    user_band_mhz: float | None = setting(
        None, "Band for a user's messages. Left out: its guaranteed one.", ge=1e-6, le=1e5
    )
    drone_band_mhz: float | None = setting(
        None, "Band for a drone's messages. Left out: its guaranteed one.", ge=1e-6, le=1e5
    )
    slot_ms: float = setting(1.0, "Airtime is rounded up to a multiple of this.", ge=1e-3, le=1000)
    processing_ms: float = setting(
        3.0, "Delay of a leg beside its airtime.", ge=0, le=MAX_LATENCY_MS
    )
    retry_ms: float = setting(8.0, "Delay that each retry adds.", ge=0, le=MAX_LATENCY_MS)
    sinr_age_s: float = setting(1.0, "When time runs: how old an SINR may be.", ge=0, le=1e6)


class Network(Section):
    protocol: str = setting(
        "peer", "How agents behave: peer, central, central-local, swarm, hover or FILE.py:NAME."
    )
    handovers: Literal["messages", "instant"] = setting(
        "messages", "Local handovers: by messages on the links, or at once and for free."
    )
    over_radio: bool = setting(
        False, "Messages of users and drones travel on the radio, and feel its SINR."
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
    radio_leg: RadioLeg = setting(RadioLeg(), "With over_radio: the model of a radio leg.")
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
