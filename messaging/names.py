"""Agents' names, which are also their addresses."""

from functools import lru_cache
from typing import Any

SITE, DRONE, USER, COORDINATOR = "site", "drone", "user", "coordinator"
"""The kinds of agent. The one coordinator is named after its kind."""
_KIND_BY_LETTER = {"g": SITE, "d": DRONE, "u": USER, "c": COORDINATOR}
_LETTER_BY_KIND = {kind: letter for letter, kind in _KIND_BY_LETTER.items()}


def site_name(site: int) -> str:
    """The name of the site with this number: g3 for 3."""
    return f"g{site}"


def drone_name(drone: int) -> str:
    """The name of the drone with this number: d3 for 3."""
    return f"d{drone}"


def user_name(user: int) -> str:
    """The name of the user with this number: u3 for 3."""
    return f"u{user}"


def station_name(station: int, sites: int) -> str:
    return site_name(station) if station < sites else drone_name(station - sites)


def station_names(sites: int, drones: int) -> list[str]:
    return [station_name(station, sites) for station in range(sites + drones)]


@lru_cache(maxsize=8)
def names_of(kind: str, count: int) -> tuple[str, ...]:
    return tuple(f"{_LETTER_BY_KIND[kind]}{index}" for index in range(count))


def kind_of(name: str) -> str:
    """Whether an agent is a site, a drone, a user or the coordinator."""
    return _KIND_BY_LETTER[name[0]]


def number(name: str) -> int:
    """An agent's number among those of its kind: 3 for g3."""
    return int(name[1:])


def in_fixed_order(names: Any) -> Any:
    """A set of names, whose own order changes from process to process, as a sorted list."""
    if isinstance(names, set | frozenset):
        return sorted(names, key=lambda name: (str(name)[:1], len(str(name)), str(name)))
    return names


def station_number(name: str, sites: int) -> int:
    """Sites come first, then drones."""
    return number(name) + (sites if kind_of(name) == DRONE else 0)
