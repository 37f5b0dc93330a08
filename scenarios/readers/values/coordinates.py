"""Decides whether x and y are metres, and brings other coordinate systems to degrees."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...errors import InputError, shown
from ...geography import in_words
from ..positions import Kind, Positions
from ..rows import Table, plain

LOCAL = "local"
# National grids are used well past their zones: all of Spain is mapped in UTM 30.
_PAST_ZONE_DEG = 15
_NEAR_ZONE_DEG = 3


def look_like_degrees(xy: np.ndarray) -> bool:
    """In the range of degrees, and too close together or too precise for metres."""
    smaller, larger = np.sort(np.abs(xy).max(axis=0))
    if smaller > 90 or larger > 180 or (xy == xy.round()).all():
        return False
    scatter = np.median(np.abs(xy - np.median(xy, axis=0)), axis=0).max()
    return bool(scatter < 2 or (np.abs(xy - xy.round(3)) > 1e-9).any())


def located(positions: Positions, crs: str | None, kind: Kind) -> Positions:
    """The positions in plain metres or in WGS 84 degrees."""
    file, points = positions.file, positions.points
    if crs is None:
        if not positions.geographic and look_like_degrees(points):
            raise InputError(
                f"{file}: x, y such as {points[0, 0]:.10g}, {points[0, 1]:.10g} look like degrees; "
                f'set {kind}.crs to "EPSG:4326" if x is the longitude and y the latitude, or to '
                f'"{LOCAL}" if they are metres.'
            )
        return positions
    if crs.lower() == LOCAL:
        if positions.geographic:
            raise InputError(f'{file} is in degrees, so {kind}.crs cannot be "{LOCAL}".')
        return positions
    xy = points[:, ::-1] if positions.geographic else points
    degrees = to_degrees(xy, crs, str(file), f"{kind}.crs")
    if not (sound := (np.abs(degrees) <= (90, 180)).all(axis=1)).all():
        row = int(sound.argmin())
        raise InputError(
            f"{positions.place(row)}: {xy[row, 0]:.10g}, {xy[row, 1]:.10g} is no position in {crs}."
        )
    return replace(positions, points=degrees, geographic=True)


def axis_order(
    xy: np.ndarray, crs: str, table: Table, roles: Mapping[str, int], is_named: bool, kind: Kind
) -> np.ndarray:
    """The points with east first. In many national grids, surveyors call the northing X."""
    x_name, y_name = (table.header[roles[axis]].strip() for axis in "xy")
    if crs.lower() == LOCAL or "x" not in plain(x_name).split("_"):
        return xy
    system, transformer = _system(crs, str(table.file), f"{kind}.crs")
    first = system.axis_info[0]
    if not system.is_projected or first.direction != "north" or first.abbrev.upper() == "Y":
        return xy
    x, y = np.median(xy, axis=0)
    as_read, swapped = (transformer.transform(*pair)[::-1] for pair in ((x, y), (y, x)))
    if not _is_near(system, swapped, _NEAR_ZONE_DEG):
        return xy
    if is_named or _is_near(system, as_read, _NEAR_ZONE_DEG):
        table.notes.append(
            f"{table.file.name} is read with {x_name} as east, which puts it at "
            f"{in_words(as_read)}. In {system.name}, X is often north: if it belongs at "
            f'{in_words(swapped)}, set {kind}.columns = {{ x = "{y_name}", y = "{x_name}" }}.'
        )
        return xy
    table.notes.append(
        f"{table.file.name} is read with {x_name} as north, as {system.name} has it, which puts "
        f"it at {in_words(swapped)} ({kind}.columns)."
    )
    return xy[:, ::-1]


def to_degrees(xy: np.ndarray, crs: str, place: str, key: str) -> np.ndarray:
    """Latitude and longitude [n, 2] of points whose x is east and y north in `crs`."""
    system, transformer = _system(crs, place, key)
    longitude, latitude = transformer.transform(xy[:, 0], xy[:, 1])
    degrees = np.column_stack([latitude, longitude])
    is_near = _is_near(system, np.median(degrees, axis=0), _PAST_ZONE_DEG)
    if not is_near or (system.is_projected and look_like_degrees(xy)):
        raise InputError(
            f"{place}: x, y such as {xy[0, 0]:.10g}, {xy[0, 1]:.10g} do not belong to "
            f"{system.name}; check {key}, and that x is east and y north."
        )
    return degrees


def _system(crs: str, place: str, key: str) -> tuple[Any, Any]:
    if (known := _known_system(crs)) is None:
        raise InputError(
            f"{place}: {key} {shown(crs)} is not a known coordinate system; give one such as "
            f'"EPSG:25830", or "{LOCAL}" for plain metres.'
        )
    return known


@lru_cache(maxsize=8)
def _known_system(crs: str) -> tuple[Any, Any] | None:
    """The system, and its transformer to WGS 84."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        system = CRS.from_user_input(crs)
        transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except ProjError:
        return None
    return (system, transformer) if system.is_geographic or system.is_projected else None


def _is_near(system: Any, degrees: Any, margin_deg: float) -> bool:
    """Whether a latitude and longitude lie in or around the system's area of use."""
    if not np.isfinite(degrees).all():
        return False
    if (zone := system.area_of_use) is None:
        return True
    width = (zone.east - zone.west) % 360 or 360
    return bool(
        zone.south - margin_deg <= degrees[0] <= zone.north + margin_deg
        and (degrees[1] - zone.west + margin_deg) % 360 <= width + 2 * margin_deg
    )
