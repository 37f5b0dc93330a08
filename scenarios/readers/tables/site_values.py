"""Points out columns that may hold a site's height, power, backbone or aim, but are not used."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...errors import counted, listed, shown
from ..rows import Row, Table, plain
from ..values.units import UNITS, unit_in
from .columns import POSITION

SITE_VALUES = ("height_m", "power_dbm", "backbone_mbps")
_LOOKALIKES = {
    "height_m": r"\w*(height|altura|hohe|hoehe|hauteur|elev|altitud)\w*|(\w+_)?(alt|agl)(_\w+)?",
    "power_dbm": r"\w*(power|potencia|leistung|puissance|eirp)\w*|(\w+_)?(dbm|dbw|watts?)",
    "backbone_mbps": r"backbone\w*",
}
_ANGLES = {
    "azimuth_deg": (
        r"\w*(az[iy]m|acimut|bearing|direction|heading|orienta|richt[ui]ng|rumbo|boresight|азимут)\w*"
        r"|(\w+_)?(az|azi|dir)(_\w+)?",
        "clockwise from north",
    ),
    "tilt_deg": (
        r"\w*(tilt|inclina|neigung|absenkung|elev\w*_(angle|deg)|angle\w*_elev)\w*",
        "below the horizon, as the sum of the mechanical and the electrical tilt",
    ),
}
_ABOVE_GROUND = re.compile(r"(^|_)agl(_|$)|above_ground")
_ABOVE_SEA = re.compile(r"elev|altitud|ground|terrain|(^|_)(alt|a?msl|m?asl|sea|msnm|ahd|nn)(_|$)")
_SECTORS_APART_DEG = 45
_EXAMPLE_UNITS = {"height_m": "ft", "power_dbm": "W", "backbone_mbps": "Gbps"}


def notes_on_site_values(
    table: Table, roles: Mapping[str, int], given: Mapping[str, str], sample: Sequence[Row]
) -> Iterator[str]:
    file = table.file.name
    if "height_m" in roles and _is_above_sea(name := table.header[roles["height_m"]]):
        yield f"{shown(name)} of {file} is read as height above the ground, not above the sea."
    yield from _notes_on_angles(table, roles, given, sample)
    for role in SITE_VALUES:
        if role in roles or role in given:
            continue
        unused = (table.header[at].strip() for at in table.unused(roles))
        alike = [
            name
            for name in unused
            if re.fullmatch(_LOOKALIKES[role], plain(name))
            and not re.fullmatch(rf"{_ANGLES['tilt_deg'][0]}|\w+_(unit|uom)", plain(name))
        ]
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


def notes_on_tilts(table: Table, tilt_deg: np.ndarray, has_stated_unit: bool) -> Iterator[str]:
    """Some registers count the angle upwards, so that their downtilt is negative."""
    if upward := int((tilt_deg < 0).sum()):
        advice = '; if the file counts downtilt as negative, set sites.units.tilt_deg = "-1"'
        yield (
            f"The tilt is negative in {upward:,} of {counted(len(tilt_deg), 'row')} of "
            f"{table.file.name}, so those sectors point above the horizon"
            f"{' (sites.units.tilt_deg)' if has_stated_unit else advice}."
        )


def _notes_on_angles(
    table: Table, roles: Mapping[str, int], given: Mapping[str, str], sample: Sequence[Row]
) -> Iterator[str]:
    """Without the sector antenna, both count as given."""
    for role, (pattern, meaning) in _ANGLES.items():
        if role in given:
            continue
        unused = table.unused(roles)
        alike = [at for at in unused if re.fullmatch(pattern, plain(table.header[at]))]
        if not alike and role == "azimuth_deg" and role not in roles:
            alike = [at for at in unused if _turns_around_masts(at, roles, sample)]
        if names := [table.header[at].strip() for at in alike]:
            offer = f"name it in sites.columns.{role}"
            if len(names) == 1 and role not in roles:
                offer = f'if this is it, set sites.columns.{role} = "{names[0][:60]}"'
            yield (
                f"{table.file.name} has {listed(map(shown, names))}, which is not used. One column "
                f"gives the {role.removesuffix('_deg')}, in degrees {meaning}; {offer}."
            )


def _turns_around_masts(at: int, roles: Mapping[str, int], sample: Sequence[Row]) -> bool:
    """Under any name: numbers up to 360 that lie far apart among the rows of one position."""
    place = [roles[role] for role in (*POSITION, "point") if role in roles]
    by_mast: dict[tuple[str, ...], list[float]] = {}
    for _, cells in sample:
        if cell := cells[at].strip(" °º").replace(",", "."):
            if not re.fullmatch(r"-?\d{1,3}(\.\d+)?", cell) or abs(float(cell)) > 360:
                return False
            by_mast.setdefault(tuple(cells[axis] for axis in place), []).append(float(cell))
    spans = [max(angles) - min(angles) for angles in by_mast.values() if len(angles) > 1]
    return bool(spans and np.median(spans) >= _SECTORS_APART_DEG)


def _is_above_sea(header: str) -> bool:
    return not _ABOVE_GROUND.search(plain(header)) and bool(_ABOVE_SEA.search(plain(header)))


def _offer_rank(header: str, role: str) -> tuple[bool, bool]:
    """An antenna's height comes before its tower's, and a known unit before an unknown one."""
    return "ant" in plain(header), unit_in(header, role) is not None
