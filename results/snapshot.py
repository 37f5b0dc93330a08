"""One moment of a run: all that the page or a replay needs to draw it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from ..messaging.names import drone_name
from ..radio.service import Figures
from .airframes import IN_PLACE, AirframeRow


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Stations are numbered sites first, then drones; -1 is none. Agents go by their names."""

    t_s: float

    user_ids: np.ndarray
    user_xy_m: np.ndarray
    user_station: np.ndarray
    user_sinr_db: np.ndarray
    user_bandwidth_mhz: np.ndarray
    user_rate_mbps: np.ndarray
    ground_rate_mbps: np.ndarray
    figures: Figures
    ground_figures: Figures

    drone_xyz_m: np.ndarray
    drone_target_m: np.ndarray
    drone_host: np.ndarray
    backhaul_sinr_db: np.ndarray
    backhaul_mhz: np.ndarray
    on_air: np.ndarray

    crashed: list[str]
    islands: list[list[str]]
    leaders: list[str]
    """Usually one; none after a crash, several in a partition."""

    phase: str
    """gathering, surveying, probing, handing over, waiting, leaderless, done or failed; or just
    running, under a protocol that runs no strategy."""
    indicators: np.ndarray
    """[drone, (backhaul, interference)] of the latest survey; NaN where there is none."""
    probed_drones: np.ndarray
    """Those that the latest batch moves: for padd, the least fit."""
    probes_m: np.ndarray
    """The batch that is out now, [probe, probed drone, 3]."""
    answered_m: np.ndarray
    """The batch that was answered last, likewise, up to the probe that was taken."""
    answered_mbps: np.ndarray
    taken: bool
    """Whether the last of `answered_m` was taken."""
    planned_mbps: float
    iterations: int
    probes: int

    messages: dict[str, int]
    """Sent so far, by type."""
    dropped: int
    resent: int
    knowledge: dict[str, dict[str, Any]]
    """For each site, drone and leader, a few facts about what it knows and since when."""
    user_reported_s: np.ndarray
    """When each user last reported; NaN if never, or on an engine without messages."""

    # A trace may lack these.
    shown: dict[str, dict[str, Any]] = field(default_factory=dict)
    """What each agent's behaviour has asked to `show`."""
    has_coordinator: bool = True
    runs_strategy: bool = True
    about: str = ""
    """The protocol's own words on how it works."""
    surveyed_s: float = np.nan
    """When `indicators` were found."""
    user_seat: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    """Empty if it equals `user_station`; `seats` fills that in."""
    airframes: Sequence[AirframeRow] = ()
    """Only with batteries. A place that none of them fills is among the `crashed`."""
    empty_changed_s: float = 0.0
    """When a place last became empty, or ceased to be."""
    unheard_ids: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    """The users who can reach no station."""
    metrics: dict[str, float] = field(default_factory=dict)
    """Those that the protocol records, each reduced over its values so far."""
    user_demand_mbps: np.ndarray = field(default_factory=lambda: np.empty(0))
    """Infinite for no limit. Empty in a run without demand."""
    short_ids: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    """In a run with demand, the users who are not satisfied."""

    @property
    def empty_places(self) -> list[str]:
        filled = {row.drone for row in self.airframes if row.state in IN_PLACE}
        places = map(drone_name, range(len(self.drone_host) if self.airframes else 0))
        return [place for place in places if place not in filled]

    @property
    def seats(self) -> np.ndarray:
        """As `user_station`, but also for those who are unserved below the least SINR."""
        return self.user_seat if len(self.user_seat) else self.user_station


def to_plain(snapshot: Snapshot) -> dict[str, Any]:
    """Values that msgpack takes. Arrays of floats are kept to seven digits, enough to draw."""
    plain = {}
    for each in fields(snapshot):
        value = getattr(snapshot, each.name)
        if isinstance(value, np.ndarray):
            dtype = {"f": "<f4", "b": "|b1"}.get(value.dtype.kind, "<i4")
            value = [dtype, value.shape, value.astype(dtype).tobytes()]
        plain[each.name] = asdict(value) if isinstance(value, Figures) else value
    return plain


def from_plain(plain: dict[str, Any]) -> Snapshot:
    values = {}
    for each in fields(Snapshot):
        if each.name not in plain:
            continue
        value = plain[each.name]
        if each.type is np.ndarray:
            dtype, shape, data = value
            value = np.frombuffer(data, dtype).reshape(shape)
        values[each.name] = Figures(**plain[each.name]) if each.type is Figures else value
    values["airframes"] = [AirframeRow(*row) for row in plain.get("airframes", ())]
    return Snapshot(**values)
