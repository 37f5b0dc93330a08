"""The hosts that a drones file names."""

from collections import Counter

from ...radio import BY_RULE
from ..errors import InputError, shown
from ..readers.positions import Positions
from ..settings.scenario import Scenario

_SEVERAL = -2


def named_hosts(
    scenario: Scenario, drones: Positions | None, sites: Positions, notes: list[str]
) -> tuple[int, ...]:
    """Each drone's site by its number, or `BY_RULE`."""
    if drones is None:
        return (BY_RULE,) * scenario.drones.count
    if drones.hosts is None:
        return (BY_RULE,) * len(drones.points)
    cells = [cell.casefold() for cell in drones.hosts]
    site_of = _reading(cells, sites, drones.file.name, notes) | {"": BY_RULE}
    guests, seats = Counter[int](), scenario.sites.max_drones
    for row, cell in enumerate(cells):
        site, last = site_of.get(cell), len(sites.points) - 1
        subject = f"{drones.place(row)}: the host {shown(drones.hosts[row])}"
        if site is None:
            names = f", or all by their names in {sites.file.name}" if sites.names else ""
            raise InputError(
                f"{subject} is no site of this run. Give all hosts as g0 to g{last}{names}; "
                'drones.columns.host = "" ignores the column.'
            )
        if site == _SEVERAL:
            raise InputError(f"{subject} is the name of several sites; use g0 to g{last}.")
        guests[site] += site != BY_RULE
        if guests[site] > seats:
            raise InputError(f"{subject} has no seat left, since sites.max_drones is {seats}.")
    return tuple(site_of[cell] for cell in cells)


def _reading(cells: list[str], sites: Positions, file: str, notes: list[str]) -> dict[str, int]:
    """A whole column holds the sites' own names, or ids such as g3, or those without the g."""
    names: dict[str, int] = {}
    for site, name in enumerate(map(str.casefold, sites.names or ())):
        names[name] = _SEVERAL if name in names else site
    ids = {f"g{site}": site for site in range(len(sites.points))}
    # Where sites are named by numbers, one that names no site is a mistake.
    numbers = {} if any(map(str.isdecimal, names)) else {str(site): site for site in ids.values()}
    given = set(cells) - {""}
    reading = max((names, ids, numbers), key=lambda reading: len(given & reading.keys()))
    if reading is numbers:
        notes.append(f"The hosts in {file} are read as counting from 0, so that 1 is the site g1.")
    elif reading is names and given <= ids.keys() and any(names.get(g) != ids[g] for g in given):
        notes.append(
            f"The hosts in {file} are read as names from {sites.file.name}, and not as padd's "
            "own ids, which count from g0."
        )
    return reading
