"""No-fly zones: what the properties of a polygon, or its ED-318 layer, say of the airspace."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, shown
from .features import Features, texts_of
from .polygons import Polygon, as_number, polygons_of
from .rows import plain

_FREE = "NO_RESTRICTION"
_METRES = {"m": 1.0, "ft": 0.3048}
_UNITS_M = {"m metre metres meter meters": 1.0, "ft feet": 0.3048, "fl": 30.48}
_GROUND = {"agl", "gnd", "sfc", "asfc", "ground", "surface"}
_SEA = {"amsl", "msl", "wgs", "std", "fl"}
_KINDS = re.compile(r"NO_RESTRICTION|PROHIBITED|REQ_AUTHORI[SZ]ATION|CONDITIONAL|U[_-]?SPACE")
# A shapefile cuts names to ten letters, so only their beginnings count.
_FLOOR = re.compile(r"lower|floor(?!s)|min(imum)?_?(alt|height)|(alt|altitude|height)_?min")
_CEILING = re.compile(r"upper|ceiling|max(imum)?_?(alt|height)|(alt|altitude|height)_?max")
_UNIT = re.compile(r"uom|((alt|altitude|height|vertical)_)?units?$")
_REFERENCE = re.compile(r"(alt|altitude|height|vertical)_(ref|datum)")
_TELLING = re.compile(
    r"lower|upper|floor|ceiling|height|hoehe|hohe|altura|hauteur|plafond|plancher|limit|radius"
    r"|buffer|applicab|schedule|permanent|restrict|status|(^|_)(alt|activ|valid|expir|effective)"
    r"|(^|_)(start|begin|end|from|until|times?|hours|top|bottom|base|enabled|allowed)(_|$)"
)


@dataclass(frozen=True)
class Layer:
    """The heights that a zone covers, each above the ground or else above the sea."""

    floor_m: float = -math.inf
    ceiling_m: float = math.inf
    floor_is_above_ground: bool = True
    ceiling_is_above_ground: bool = True


@dataclass(frozen=True, eq=False)
class Zone:
    label: str
    rings: Sequence[np.ndarray]
    """Latitude and longitude [n, 2], the outline first."""
    straight_in_degrees: bool = True
    layer: Layer = Layer()
    kind: str = ""
    """In the words of ED-318, if it allows some flights."""
    unused: tuple[str, ...] = ()
    """Properties that may limit the zone, and do not."""
    flaw: str = ""
    """Why its layer cannot be read. That matters only if the zone reaches the area."""
    file: Path | None = None

    @property
    def place(self) -> str:
        return self.label if self.file is None else f"{self.file}, {self.label}"


@dataclass(frozen=True)
class ZoneFile:
    zones: tuple[Zone, ...]
    features: int
    notes: tuple[str, ...]


def zones_of(features: Features) -> ZoneFile:
    count = len(features.items)
    features.keep(lambda each: _kinds(each.properties) != [_FREE], f"of type {_FREE}")
    has_free = len(features.items) < count
    zones = tuple(_zone(each, features.file) for each in polygons_of(features))
    if not zones and not has_free:
        raise InputError(f"{features.file} holds no polygons or circles.")
    return ZoneFile(zones, count, tuple(features.notes))


def _kinds(properties: Mapping[str, Any]) -> list[str]:
    """By their values, since each country has its own name for the property."""
    return sorted({kind for value in properties.values() if (kind := _kind(value))})


def _kind(value: Any) -> str:
    kind = value.strip().upper() if isinstance(value, str) else ""
    return kind if _KINDS.fullmatch(kind) else ""


def _zone(polygon: Polygon, file: Path) -> Zone:
    kinds = [kind for kind in _kinds(polygon.properties) if kind != _FREE]
    kind = "" if "PROHIBITED" in kinds else next(iter(kinds), "")
    given = {key: value for key, value in polygon.properties.items() if texts_of(value)}
    if isinstance(given.get("layer"), dict):
        given |= given.pop("layer")
    layer, used = _layer_in_properties(given)
    unused = tuple(
        key
        for key, value in given.items()
        if key not in used and _TELLING.search(_words(key)) and not _kind(value)
    )
    zone = Zone(
        polygon.label, polygon.rings, polygon.straight_in_degrees, layer, kind, unused, file=file
    )
    return zone if polygon.layer is None else _with_layer(zone, polygon.layer)


def _with_layer(zone: Zone, layer: Any) -> Zone:
    unit_m = isinstance(layer, dict) and _METRES.get(str(layer.get("uom") or "m").lower())
    if not unit_m:
        return replace(zone, flaw=f'the layer needs a uom of "m" or "ft", but is {shown(layer)}')
    floor_m, ceiling_m = (
        absent if layer.get(key) is None else as_number(layer[key]) * unit_m
        for key, absent in (("lower", -math.inf), ("upper", math.inf))
    )
    if math.isnan(floor_m) or math.isnan(ceiling_m):
        return replace(zone, flaw=f"the layer's lower and upper must be numbers: {shown(layer)}")
    lower, upper = (str(layer.get(f"{key}Reference")).upper() for key in ("lower", "upper"))
    return replace(zone, layer=Layer(floor_m, ceiling_m, lower == "AGL", upper == "AGL"))


def _layer_in_properties(given: Mapping[str, Any]) -> tuple[Layer, list[str]]:
    """The layer, and the properties that it comes from."""
    floors, ceilings, units, references = (
        [key for key in given if pattern.match(_words(key))]
        for pattern in (_FLOOR, _CEILING, _UNIT, _REFERENCE)
    )
    shared = " ".join(texts_of([given[key] for key in units + references]))
    floor, ceiling = (
        _limit({key: given[key] for key in keys}, shared) for keys in (floors, ceilings)
    )
    # With no floor, a ceiling is often the height up to which drones may fly.
    if not floors and not any(_words(key).startswith("upper") for key in ceilings):
        ceiling = None
    # Some files write a ceiling of 0 for none.
    if ceiling and ceiling[0] <= (floor[0] if floor and floor[1] == ceiling[1] else 0):
        ceiling = None
    used = (floors if floor else []) + (ceilings if ceiling else [])
    floor, ceiling = floor or (-math.inf, True), ceiling or (math.inf, True)
    return Layer(floor[0], ceiling[0], floor[1], ceiling[1]), used and used + units + references


def _limit(given: Mapping[str, Any], shared: str) -> tuple[float, bool] | None:
    """Metres, and whether they count from the ground. None unless all is said, and said once.

    The number, the unit and the reference may be properties of their own, one text such as
    "500 ft AGL", or words in a name such as lower_m_agl.
    """
    text = " ".join(texts_of(list(given.values()))).lower()[:200].replace("wgs84", "wgs")
    numbers = re.findall(r"-?\d[\d.,]*", text)
    own, common = (
        set(re.findall("[a-z]+", each))
        for each in (" ".join([text, *map(_words, given)]), shared.lower())
    )
    if not numbers and _GROUND.intersection(text.split()):
        return 0.0, True
    if not numbers and text.startswith("unl"):
        return math.inf, True
    if len(numbers) != 1 or not re.fullmatch(r"-?\d+(\.(?!\d{3}$)\d+)?", numbers[0]):
        return None
    if (number := float(numbers[0])) == 0:
        return 0.0, True
    units = _units_in(own) or _units_in(common)
    references = own & (_GROUND | _SEA) or common & (_GROUND | _SEA)
    if len(units) != 1 or not references:
        return None
    return number * units[0], references <= _GROUND


def _units_in(words: set[str]) -> list[float]:
    return [size_m for name, size_m in _UNITS_M.items() if words & set(name.split())]


@lru_cache(maxsize=1024)
def _words(key: str) -> str:
    return plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", key[:200]))
