"""Agents' names, which are also their addresses."""

COORDINATOR = "coordinator"


def site_name(site: int) -> str:
    return f"g{site}"


def drone_name(drone: int) -> str:
    return f"d{drone}"


def user_name(user: int) -> str:
    return f"u{user}"


def station_name(station: int, sites: int) -> str:
    return site_name(station) if station < sites else drone_name(station - sites)


def station_names(sites: int, drones: int) -> list[str]:
    return [station_name(station, sites) for station in range(sites + drones)]


def number(name: str) -> int:
    return int(name[1:])
