"""What drones and sites tell each other, and when, so that a drone has something to observe."""

from math import floor, nextafter
from typing import Any, NamedTuple

from ..messaging.vetting import Sizes, finite, within
from ..protocols import FloatTable, Rules
from .user_table import COLUMNS, DEMAND_MBPS, ID, STATION

WATCH_STEPS = 20
"""A site sends its users for so many steps after it was asked to."""
_SPARE_S = 0.1


class Beacon(NamedTuple):
    """Drone to the drones in range, once a step."""

    sent_s: float
    x_m: float
    y_m: float
    altitude_m: float
    east_mps: float
    north_mps: float
    up_mps: float
    users: int


class Watch(NamedTuple):
    """Drone to a site: begin, or cease, to send me your users."""

    wanted: bool


class SiteUsers(NamedTuple):
    """Site to the drones that watch it, once a step."""

    sent_s: float
    users: FloatTable


def lead_s(round_trip_s: float, step_s: float) -> float:
    """How long before a decision a message leaves, so that it comes just in time."""
    return round_trip_s / 2 + min(_SPARE_S, step_s / 10)


def next_time_s(after_s: float, step_s: float, early_s: float = 0.0) -> float:
    """The first moment after `after_s` that lies `early_s` before a multiple of the step."""
    return round((floor((after_s + early_s) / step_s + 1e-7) + 1) * step_s - early_s, 9)


def delay_s(now_s: float, t_s: float) -> float:
    """For a timer that rounding must not push past `t_s`, where an environment pauses."""
    wait_s = max(t_s - now_s, 0.0)
    return nextafter(wait_s, 0) if now_s + wait_s > t_s else wait_s


def _is_sound(message: Any, sizes: Sizes) -> bool:
    users = message.users
    return (
        finite(message.sent_s)
        and users.shape[1] == len(COLUMNS)
        and finite(users[:, :DEMAND_MBPS])
        and within(users[:, ID], 0, sizes.users)
        and within(users[:, STATION], -1, sizes.stations)
        and bool((users[:, DEMAND_MBPS] >= 0).all())
    )


MESSAGES = (Beacon, Watch, SiteUsers)
RULES = Rules(
    routes={
        Beacon: ({"drone"}, {"drone"}),
        Watch: ({"drone"}, {"site"}),
        SiteUsers: ({"site"}, {"drone"}),
    },
    messages={Beacon: lambda beacon, _: finite(beacon) and beacon.users >= 0, SiteUsers: _is_sound},
)
