"""Points out columns that may hold a site's height, power, backbone or aim, but are not used."""

import re
from collections.abc import Iterator, Mapping

from ...errors import listed, shown
from ..rows import Table, plain
from ..values.units import UNITS, unit_in

SITE_VALUES = ("height_m", "power_dbm", "backbone_mbps")
_LOOKALIKES = {
    "height_m": r"\w*(height|altura|hohe|hoehe|hauteur|elev|altitud)\w*|(\w+_)?(alt|agl)(_\w+)?",
    "power_dbm": r"\w*(power|potencia|leistung|puissance|eirp)\w*|(\w+_)?(dbm|dbw|watts?)",
    "backbone_mbps": r"backbone\w*",
}
_ANGLES = {
    "azimuth_deg": (
        r"\w*(azim|acimut|bearing|direction|heading|orientation|richtung)\w*",
        "clockwise from north",
    ),
    "tilt_deg": (
        r"\w*(tilt|inclina|neigung)\w*",
        "below the horizon, as the sum of the mechanical and the electrical tilt",
    ),
}
_ABOVE_GROUND = re.compile(r"(^|_)agl(_|$)|above_ground")
_ABOVE_SEA = re.compile(r"elev|altitud|ground|terrain|(^|_)(alt|a?msl|m?asl|sea|msnm|ahd|nn)(_|$)")
_EXAMPLE_UNITS = {"height_m": "ft", "power_dbm": "W", "backbone_mbps": "Gbps"}


def notes_on_site_values(
    table: Table, roles: Mapping[str, int], given: Mapping[str, str]
) -> Iterator[str]:
    file = table.file.name
    if "height_m" in roles and _is_above_sea(name := table.header[roles["height_m"]]):
        yield f"{shown(name)} of {file} is read as height above the ground, not above the sea."
    yield from _notes_on_angles(table, roles, given)
    for role in SITE_VALUES:
        if role in roles or role in given:
            continue
        unused = (table.header[at].strip() for at in table.unused(roles))
        alike = [name for name in unused if re.fullmatch(_LOOKALIKES[role], plain(name))]
        usable = [name for name in alike if role != "height_m" or not _is_above_sea(name)]
        if usable:
            name = max(usable, key=lambda name: _offer_rank(name, role))
            advice = f'sites.columns.{role} = "{name[:60]}" uses it'
            if unit_in(name, role) is None:
                advice += (
                    f" in {UNITS[role][0].symbol.replace('dbm', 'dBm')}, unless sites.units.{role} "
                    f'names another unit, such as "{_EXAMPLE_UNITS[role]}"'
                )
            yield f"The column {shown(name)} of {file} is not used; {advice}."
        elif alike:
            yield (
                f"The column {shown(alike[0])} of {file} is not used, since it is likely to count "
                "from the sea and not from the ground."
            )


def _notes_on_angles(
    table: Table, roles: Mapping[str, int], given: Mapping[str, str]
) -> Iterator[str]:
    """Without the sector antenna, both count as given."""
    for role, (pattern, meaning) in _ANGLES.items():
        unused = (table.header[at].strip() for at in table.unused(roles))
        alike = [name for name in unused if re.fullmatch(pattern, plain(name))]
        if alike and role not in given:
            yield (
                f"{table.file.name} has {listed(map(shown, alike))}, which is not used. One column "
                f"gives the {role.removesuffix('_deg')}, in degrees {meaning}; name it in "
                f"sites.columns.{role}."
            )


def _is_above_sea(header: str) -> bool:
    return not _ABOVE_GROUND.search(plain(header)) and bool(_ABOVE_SEA.search(plain(header)))


def _offer_rank(header: str, role: str) -> tuple[bool, bool]:
    """An antenna's height comes before its tower's, and a known unit before an unknown one."""
    return "ant" in plain(header), unit_in(header, role) is not None
