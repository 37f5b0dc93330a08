"""Geometries with properties: the form to which GeoJSON and every other map format is brought."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, counted, shown


class Feature(NamedTuple):
    number: int
    geometry: Any
    """As GeoJSON writes it, and not yet checked."""
    properties: dict[str, Any]


@dataclass
class Features:
    file: Path
    form: str
    items: list[Feature]
    crs: str | None = None
    """The system that the file declares, unless that is longitude and latitude."""
    lacks_crs: bool = False
    """Whether the file should declare its system, and does not."""
    is_mixed: bool = False
    """Whether the format draws a whole map, so that points, lines and polygons come together."""
    notes: list[str] = field(default_factory=list)

    def keep(self, is_kept: Callable[[Feature], bool], others: str) -> None:
        """`others` ends the note on those that are left out."""
        kept = list(filter(is_kept, self.items))
        if left_out := len(self.items) - len(kept):
            self.notes.append(
                f"Left out {counted(left_out, 'feature')} of {self.file.name} {others}."
            )
        self.items = kept

    def keep_located(self) -> None:
        self.keep(lambda feature: not _is_empty(feature.geometry), "with no geometry")

    def prefer(self, *kinds: str) -> None:
        """Of a whole map, keeps the features with such a geometry, if there are any."""

        def fits(feature: Feature) -> bool:
            if holds(feature.geometry, "Polygon"):  # a point within it only carries its label
                return "Polygon" in kinds
            return any(holds(feature.geometry, kind) for kind in kinds)

        if self.is_mixed and any(map(fits, self.items)):
            self.keep(fits, f"of another kind than a {' or a '.join(kinds).lower()}")


def holds(geometry: Any, kind: str) -> bool:
    if not isinstance(geometry, dict):
        return False
    if isinstance(parts := geometry.get("geometries"), list):
        return any(holds(part, kind) for part in parts)
    return geometry.get("type") in (kind, f"Multi{kind}")


def parts_of(geometry: Any, kind: str, place: str, other: str = "") -> list[Any]:
    """The coordinates of each single `kind` in a geometry."""
    found = geometry.get("type") if isinstance(geometry, dict) else geometry
    if isinstance(geometry, dict):
        if found == kind:
            return [geometry.get("coordinates")]
        if found == f"Multi{kind}" and isinstance(geometry.get("coordinates"), list):
            return geometry["coordinates"]
        if found == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
            return [part for each in geometry["geometries"] for part in parts_of(each, kind, place)]
    said = "missing" if found is None else shown(found)
    raise InputError(f"{place}: the geometry must be a {kind}{other}, but is {said}.")


def texts_of(value: Any) -> list[str]:
    """The single values in a property, which may be a list or a table of them."""
    if isinstance(value, dict):
        return texts_of(value["text"] if "text" in value else list(value.values()))
    if isinstance(value, list):
        return [text for each in value for text in texts_of(each)]
    return [] if value in (None, "") else [str(value)]


def _is_empty(geometry: Any) -> bool:
    """A feature that lies nowhere has a null geometry, or one without coordinates."""
    if not isinstance(geometry, dict):
        return geometry is None
    return geometry.get("coordinates") == [] and str(geometry.get("type")).endswith(
        ("Point", "Polygon")
    )
