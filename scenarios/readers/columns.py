"""What each column holds, by its usual names or by those that the scenario gives."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from ..errors import InputError, listed, shown, suggestion
from ..limits import MAX_COLUMNS
from .positions import Kind
from .table import Table, Wanted

_DEGREES = r"(_(deg|degrees|dd|dec|decimal|wgs_?84|[nsew]))*"
_AXIS = (
    r"((pos|position|coord|coordenada|utm|point)_?)?({})(_?(coord|coordinate|pos|utm))?"
    r"(_(m|metres|meters))?"
)
_NAMES = ("name|nombre|nom", "(site|station|user|drone)_?name|label")
_IDS = ("id", "(site|station|user|ue|node|vehicle|person|device|drone)_?id", "site|user|ue|node")

# For each role, patterns of names from the most telling down.
_POSITION = {
    "latitude": (f"(gps_)?(lat|latitude|latitud|latitudine|breite|breitengrad){_DEGREES}",),
    "longitude": (
        f"(gps_)?(lon|lng|long|longitude|longitud|longitudine|lange|laenge|langengrad){_DEGREES}",
    ),
    "x": (_AXIS.format("x|easting|east"),),
    "y": (_AXIS.format("y|northing|north"),),
}
ROLES: dict[Kind, dict[str, tuple[str, ...]]] = {
    "sites": _POSITION
    | {
        "name": _NAMES + _IDS,
        "height_m": ("height_m",),
        "power_dbm": ("power_dbm",),
        "backbone_mbps": ("backbone_(mbps|mbit_s)",),
    },
    "users": _POSITION
    | {
        "name": _IDS + _NAMES,
        "time": ("(t|time)_(s|sec|seconds)", "t|time|timestamp|time_stamp|date_?time|seconds"),
        "time_ms": ("(t|time|timestamp)_ms",),
        "date": ("date",),
    },
    "drones": _POSITION
    | {"name": _NAMES + _IDS, "altitude_m": ("altitude_m", "alt(_m)?|altitude|z(_m)?|height_m")},
}
# These may be in feet, watts or above the sea, so they are pointed out and not used.
_LOOKALIKES = {
    "height_m": r"(\w+_)?(height|altura|elevation|altitude)(_\w+)?",
    "power_dbm": r"(\w+_)?(power|potencia|eirp)(_\w+)?",
    "backbone_mbps": r"backbone(_\w+)?",
}
_PAIRS = (("latitude", "longitude"), ("x", "y"))


def plain(name: str) -> str:
    """A column's name without letter case, accents and punctuation: "Height (m)" is height_m."""
    letters = unicodedata.normalize("NFKD", name[:200].replace("º", "°")).casefold()
    return "_".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters)))


def position_header(kind: Kind, given: Mapping[str, str]) -> Wanted:
    for role in given:
        if role not in ROLES[kind]:
            key = f"{kind}.columns.{role}"
            raise InputError(f"Unknown setting {shown(key)}; {suggestion(role, ROLES[kind])}")
    patterns = {
        role: re.compile(re.escape(plain(given[role])) if given.get(role) else usual)
        for role, (usual,) in _POSITION.items()
    }

    def fits(cells: Sequence[str]) -> bool:
        names = [plain(cell) for cell in cells[:MAX_COLUMNS]]
        return any(
            all(any(map(patterns[role].fullmatch, names)) for role in pair) for pair in _PAIRS
        )

    named = [shown(name) for role, name in given.items() if role in _POSITION and name]
    usual = f"x_m and y_m, or latitude and longitude; add one, or name yours in {kind}.columns"
    return Wanted(fits, f"{' and '.join(named)} ({kind}.columns)" if named else usual)


def find_column(table: Table, name: str, key: str) -> int:
    """The column that the setting `key` names."""
    found = [at for at, each in enumerate(table.header) if each.strip() == name] or [
        at for at, each in enumerate(table.header) if plain(each) == plain(name)
    ]
    if not found:
        raise InputError(
            f"{table.file} has no column {shown(name)} for {key}; {suggestion(name, table.header)}"
        )
    if len(found) > 1:
        raise InputError(f"{table.file} has several columns {shown(name)}; rename all but one.")
    return found[0]


def assign_roles(
    table: Table, kind: Kind, given: Mapping[str, str], has_crs: bool
) -> dict[str, int]:
    """The column of each role that the table has, with exactly one pair for the position."""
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
    pairs = [pair for pair in (_PAIRS[::-1] if has_crs else _PAIRS) if present.issuperset(pair)]
    if not pairs:
        raise position_header(kind, given).missing(table.file, [table.header])
    pair = max(pairs, key=lambda pair: len(chosen.intersection(pair)))
    unused = _POSITION.keys() - pair

    for role, found in candidates.items():
        if len(found) > 1 and role not in unused and (role != "name" or "time" in present):
            raise InputError(
                f"{table.file} has several columns that may hold the {role} "
                f"({listed(table.header[at] for at in found)}); name one in {kind}.columns.{role}."
            )
        if found:
            roles[role] = found[0]
        elif alike := _best_matches(names, (_LOOKALIKES.get(role, "(?!)"),)):
            table.notes.append(
                f"The column {shown(table.header[alike[0]])} of {table.file.name} is not used; "
                f"{kind}.columns.{role} can name it."
            )
    if len(pairs) > 1 and not chosen.intersection(pair):
        table.notes.append(
            f"{table.file.name} gives positions in two ways; {pair[0]} and {pair[1]} are used "
            f"({kind}.columns)."
        )
    return {role: at for role, at in roles.items() if role not in unused}


def _best_matches(names: Mapping[int, str], patterns: Sequence[str]) -> list[int]:
    for pattern in patterns:
        if found := [at for at, name in names.items() if re.fullmatch(pattern, name)]:
            return found
    return []
