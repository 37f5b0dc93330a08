"""What each column holds, by its usual names or by those that the scenario gives."""

import re
from collections.abc import Mapping, Sequence

from ....radio.user_values import FROM_FILES
from ...errors import InputError, listed, shown, suggestion
from ...limits import MAX_COLUMNS
from ..positions import Kind
from ..rows import Row, Table, plain
from ..values.wkt import is_wkt

_DEGREES = r"(_(deg|degrees|dd|dec|decimal|wgs_?84|[nsew]))*"
_AXIS = (
    r"((pos|position|coord|coordenada|utm|point)_?)?({})(_?(coord|coordinate|pos|utm))?"
    r"(_(m|metres|meters))?"
)
_NAMES = ("name|nombre|nom", "(site|station|user|drone)_?name|label")
IDS = ("id", "(site|station|user|ue|node|vehicle|person|device|drone)_?id", "site|user|ue|node")
TRACK_IDS = (
    "(track|trace|traj|trajectory|trip|agent|object|ped|pedestrian|veh|car|taxi|bus)_?id",
    "uid|ped|track|trajectory|agent|pedestrian|person|vehicle|device|taxi|imsi|mmsi",
)
SITE_ID = "(site|mast|tower|station|enb|enodeb|gnb|bts)_?(id|code|no|number|ref)|site|mast"
PEOPLE = (
    "population|pop|people|persons|inhabitants|residents|poblacion|habitantes|habitants|einwohner"
    "|bevolkerung|popolazione|tot_p"
)

# For each role, patterns of names from the most telling down. A shapefile cuts them to ten letters.
POSITION = {
    "latitude": (f"(gps_)?(lat|latitude|latitud|latitudine|breite|breitengrad){_DEGREES}",),
    "longitude": (
        f"(gps_)?(lon|lng|long|longitude|longitud|longitudine|lange|laenge|langengrad){_DEGREES}",
    ),
    "x": (_AXIS.format("x|easting|east"),),
    "y": (_AXIS.format("y|northing|north"),),
}
ROLES: dict[Kind, dict[str, tuple[str, ...]]] = {
    "sites": POSITION
    | {
        "point": (),
        "name": _NAMES + IDS,
        "height_m": ("height_m",),
        "power_dbm": ("power_dbm",),
        "backbone_mbps": ("backbone_(mbps|mbit_s)", "backbone_m"),
        "azimuth_deg": ("azimuth_deg?", f"(ant(enna)?_)?(azimuth?|acimut|bearing){_DEGREES}"),
        "tilt_deg": ("tilt_deg", f"(ant(enna)?_)?(down_?)?tilt{_DEGREES}"),
    },
    "users": POSITION
    | {
        "point": (),
        "name": IDS + _NAMES + TRACK_IDS[:1],
        "weight": (
            rf"(total_)?({PEOPLE})(_(count|total))?(_?\d{{4}})?",
            "weight|count|users|(n|num|number_of)_?(users|people)|user_count",
        ),
        "time": ("(t|time)_(s|sec|seconds)", "t|time|timestamp|time_stamp|date_?time|seconds"),
        "time_ms": ("(t|time|timestamp)_ms",),
        "date": ("date",),
        **{name: value.headers for name, value in FROM_FILES.items()},
    },
    "drones": POSITION
    | {
        "point": (),
        "name": _NAMES + IDS,
        "altitude_m": (
            "altitude_m",
            "alt(_m)?|altitude|z(_m)?|height_m",
            "(alt|altitude|height|z)_(ft|feet)",
        ),
        "host": ("host", "host_?(site|id|name)|backhaul_(site|host)"),
    },
}
OF_SECTORS = ("azimuth_deg", "tilt_deg")
"""Roles that are read only if sites have the sector antenna."""
PAIRS = (("latitude", "longitude"), ("x", "y"))


def column_number(name: str) -> int | None:
    """The number, counted from 1, that a setting gives in place of a name."""
    return int(name) if re.fullmatch("[1-9][0-9]{0,3}", name) and int(name) <= MAX_COLUMNS else None


def find_column(table: Table, name: str, key: str) -> int:
    """The column that the setting `key` names or numbers."""
    found = [at for at, each in enumerate(table.header) if each.strip() == name] or [
        at for at, each in enumerate(table.header) if plain(each) == plain(name)
    ]
    if not found and (number := column_number(name)) and number <= len(table.header):
        return number - 1
    if not found:
        raise InputError(
            f"{table.file} has no column {shown(name)} for {key}; {suggestion(name, table.header)}"
        )
    if len(found) > 1:
        raise InputError(f"{table.file} has several columns {shown(name)}; rename all but one.")
    return found[0]


def assign_roles(
    table: Table, kind: Kind, given: Mapping[str, str], has_crs: bool, sample: Sequence[Row]
) -> dict[str, int] | None:
    """The column of each role, with one pair or `point` for the position; None if it has none."""
    roles = dict(table.roles)
    for role, name in given.items():
        if name:
            roles[role] = find_column(table, name, f"{kind}.columns.{role}")
    chosen = set(roles)
    names = {at: plain(name) for at, name in enumerate(table.header) if at not in roles.values()}
    candidates = {
        role: _best_matches(names, patterns)
        for role, patterns in ROLES[kind].items()
        if role not in roles and role not in given
    }
    present = chosen | {role for role, found in candidates.items() if found}
    pairs = [pair for pair in (PAIRS[::-1] if has_crs else PAIRS) if present.issuperset(pair)]
    if not pairs and "point" not in given:
        candidates["point"] = [
            at for at in names if any(is_wkt(row[at]) for _, row in sample[:100])
        ]
    if "point" in chosen or candidates.get("point"):
        pairs = [("point",)]
    if not pairs:
        return None
    pair = max(pairs, key=lambda pair: len(chosen.intersection(pair)))
    unused = POSITION.keys() - pair

    for role, found in candidates.items():
        if len(found) > 1 and role not in unused and _matters(role, "time" in present):
            raise InputError(
                f"{table.file} has several columns that may hold the {role} "
                f"({listed(table.header[at] for at in found)}); name one in {kind}.columns.{role}."
            )
        if found:
            roles[role] = found[0]
    if len(pairs) > 1 and not chosen.intersection(pair):
        table.notes.append(
            f"{table.file.name} gives positions in two ways; {' and '.join(pair)} are used "
            f"({kind}.columns)."
        )
    return {role: at for role, at in roles.items() if role not in unused}


def _matters(role: str, is_trace: bool) -> bool:
    """Whether the choice among several columns changes the run."""
    return {"name": is_trace, "weight": not is_trace}.get(role, True)


def _best_matches(names: Mapping[int, str], patterns: Sequence[str]) -> list[int]:
    for pattern in patterns:
        if found := [at for at, name in names.items() if re.fullmatch(pattern, name)]:
            return found
    return []
