"""Users drawn from the seed: spread over the area, in crowds, standing or walking."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...errors import InputError, check_limit
from ...limits import MAX_KNOTS, MAX_USERS
from ...readers.positions import Positions
from ...settings.positions import Crowd, Users
from ...settings.scenario import Scenario
from ...streams import stream
from ..map_area import MapArea
from .counted import weighted_users
from .in_the_open import Draw, Redrawing
from .paths import Paths

# Keys within the "users" stream. They are part of every published result.
_SPREAD, _WAYPOINTS, _CROWD, _WEIGHTS = range(4)
_DRAWS_AT_ONCE, _LEAST_USABLE_SHARE = 20_000, 5e-5


class _Knots(NamedTuple):
    user: np.ndarray
    t_s: np.ndarray
    xy_m: np.ndarray


def drawn_users(
    scenario: Scenario, map_area: MapArea, mast_xy_m: np.ndarray, redrawing: Redrawing
) -> tuple[Paths, np.ndarray]:
    """Their paths, and each one's group: 0 outside crowds, or its crowd's number plus 1.

    Those outside crowds come first, then the crowds' members in the order that they appear.
    """
    spread, *sizes = _group_sizes(scenario)
    check_limit(spread + sum(sizes), MAX_USERS, "With the crowds there are {} users")
    appears_s = [np.zeros(spread), *map(_appears_s, scenario.crowds, sizes)]
    order = np.argsort(np.concatenate(appears_s), kind="stable")
    numbers = np.split(np.argsort(order), np.cumsum([spread, *sizes])[:-1])
    shares = [group.indoor_share for group in (scenario.users, *scenario.crowds)]

    def starts_m(group: int, draw: Draw, *keys: int) -> np.ndarray:
        xy_m = draw(numbers[group], stream(scenario.seed, "users", *keys))
        return redrawing.settled(xy_m, numbers[group], shares[group], group, draw)

    spread_m = starts_m(0, partial(_spread_m, scenario.users, map_area, mast_xy_m), _SPREAD)
    groups = [_roaming(scenario, map_area, spread_m)]
    for number, crowd in enumerate(scenario.crowds):
        centre_m, entry_m = _crowd_places(crowd, number, map_area)
        spot_m = starts_m(number + 1, partial(_in_disc_m, centre_m, crowd.radius_m), _CROWD, number)
        groups.append(_crowd(appears_s[number + 1], entry_m, spot_m, scenario.users.speed_mps))
    groups = [
        knots._replace(user=own[knots.user]) for knots, own in zip(groups, numbers, strict=True)
    ]
    paths = Paths(*map(np.concatenate, zip(*groups, strict=True)))
    return paths, np.repeat(range(len(shares)), [spread, *sizes])[order]


def counted_users(
    scenario: Scenario, map_area: MapArea, rows: Positions, redrawing: Redrawing, notes: list[str]
) -> tuple[Paths, Positions]:
    """Users drawn from a table of counts, and the row of each."""
    chance = stream(scenario.seed, "users", _WEIGHTS)
    row, draw = weighted_users(rows, scenario.users, map_area, chance, notes)
    everyone = np.arange(len(row))
    xy_m = redrawing.settled(draw(everyone, chance), everyone, scenario.users.indoor_share, 0, draw)
    return users_from(scenario, map_area, xy_m), rows.take(row)


def users_from(scenario: Scenario, map_area: MapArea, xy_m: np.ndarray) -> Paths:
    """Users who start at given positions."""
    return Paths(*_roaming(scenario, map_area, xy_m))


def _spread_m(
    users: Users,
    map_area: MapArea,
    mast_xy_m: np.ndarray,
    members: np.ndarray,
    chance: np.random.Generator,
) -> np.ndarray:
    """Points drawn evenly over the part of the area in which users may start."""
    count = len(members)
    if count == 0 or (users.spread == "area" and users.min_site_distance_m == 0):
        return chance.uniform(map_area.low_m, map_area.high_m, (count, 2))
    from scipy.spatial import KDTree

    masts, middle_m = KDTree(mast_xy_m), (map_area.low_m + map_area.high_m) / 2
    central_m, kept = mast_xy_m[masts.query(middle_m)[1]], []
    while (found := sum(map(len, kept))) < count:
        if found < (len(kept) - 10) * _DRAWS_AT_ONCE * _LEAST_USABLE_SHARE:
            raise InputError(
                "users.spread and users.min_site_distance_m leave next to none of the area for "
                "users; lower that distance, or area.size_m."
            )
        xy_m = chance.uniform(map_area.low_m, map_area.high_m, (_DRAWS_AT_ONCE, 2))
        distance_m, nearest = masts.query(xy_m)
        is_central = (mast_xy_m[nearest] == central_m).all(axis=1)
        allowed = (distance_m >= users.min_site_distance_m) & (
            is_central | (users.spread == "area")
        )
        kept.append(xy_m[allowed])
    return np.vstack(kept)[:count]


def _group_sizes(scenario: Scenario) -> list[int]:
    """Users outside crowds, then in each. Rounding running sums keeps the total exact."""
    total = scenario.users.count
    sizes, share, taken = [], 0.0, 0
    for crowd in scenario.crowds:
        share += crowd.share or 0
        size = min(int(share * total + 0.5), total) - taken
        taken += size
        sizes.append(crowd.count or size)
    return [total - taken, *sizes]


def _roaming(scenario: Scenario, map_area: MapArea, xy_m: np.ndarray) -> _Knots:
    count, duration_s = len(xy_m), scenario.time.duration_s
    speed_mps = scenario.users.speed_mps
    legs = [_Knots(np.arange(count), np.zeros(count), xy_m)]
    if scenario.users.movement == "still" or count == 0:
        return legs[0]
    # The mean leg is at least a third of the longer side. A round of legs has a cost of its own.
    check_limit(
        max(count, 100) * duration_s * speed_mps / (max(map_area.size_m) / 3),
        MAX_KNOTS,
        "The users would pass about {} waypoints",
        "lower time.duration_s, users.count or users.speed_mps",
    )
    chance = stream(scenario.seed, "users", _WAYPOINTS)
    t_s = np.zeros(count)
    while (walking := np.flatnonzero(t_s < duration_s)).size:
        # Drawn for everyone, so that a longer run begins as a shorter one does.
        goal_m = chance.uniform(map_area.low_m, map_area.high_m, (count, 2))
        t_s = t_s + np.hypot(*(goal_m - xy_m).T) / speed_mps
        xy_m = goal_m
        legs.append(_Knots(walking, t_s[walking], xy_m[walking]))
    return _Knots(*map(np.concatenate, zip(*legs, strict=True)))


def _appears_s(crowd: Crowd, size: int) -> np.ndarray:
    return crowd.first_s + crowd.every_s * (np.arange(size) * crowd.arrivals // max(size, 1))


def _in_disc_m(
    centre_m: np.ndarray, radius_m: float, members: np.ndarray, chance: np.random.Generator
) -> np.ndarray:
    area_part, turn = chance.random((len(members), 2)).T
    heading = np.column_stack([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)])
    return centre_m + radius_m * np.sqrt(area_part)[:, None] * heading


def _crowd(
    appears_s: np.ndarray, entry_m: np.ndarray | None, spot_m: np.ndarray, speed_mps: float
) -> _Knots:
    user, size = np.arange(len(spot_m)), len(spot_m)
    if entry_m is None:
        return _Knots(user, appears_s, spot_m)
    walk_s = np.hypot(*(spot_m - entry_m).T) / speed_mps
    return _Knots(
        np.r_[user, user],
        np.r_[appears_s, appears_s + walk_s],
        np.vstack([np.tile(entry_m, (size, 1)), spot_m]),
    )


def _crowd_places(
    crowd: Crowd, number: int, map_area: MapArea
) -> tuple[np.ndarray, np.ndarray | None]:
    centre_m = map_area.point_m(crowd.centre_m, crowd.centre)
    entry_m = map_area.point_m(crowd.from_m, crowd.from_degrees)
    assert centre_m is not None
    reach_m = [centre_m - crowd.radius_m, centre_m + crowd.radius_m]
    if not map_area.holds(np.array(reach_m if entry_m is None else [*reach_m, entry_m])).all():
        raise InputError(
            f"crowds.{number} reaches outside the area ({map_area}); move it, or raise area.size_m."
        )
    return centre_m, entry_m
