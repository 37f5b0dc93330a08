"""GPX 1.0 and 1.1: each track is a user who moves, and waypoints are a table of positions."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError, counted
from ..positions import Kind
from ..rows import Row, Table
from ..text import opened_text
from .xml_rows import BLOCK_CHARACTERS, XmlRows

_HEADER = ["lat", "lon", "name", "type", "time", "track", "step"]
_POINT_ROLES = {"latitude": 0, "longitude": 1, "name": 2}
_TRACK_ROLES = _POINT_ROLES | {"time": 4, "tag": 5, "step": 6}
_NOUNS = {"wpt": "waypoint", "rte": "route", "trk": "track"}


@contextmanager
def gpx_table(path: Path, encoding: str | None, kind: Kind) -> Iterator[Table]:
    of_tracks = kind == "users" and _has_track_points(path, encoding)
    points, notes = _Points(path, "trkpt" if of_tracks else "wpt"), []

    def rows() -> Iterator[Row]:
        with opened_text(path, encoding) as text:
            yield from points.read(text.read(BLOCK_CHARACTERS).lstrip(), text)
        if not points.parts.pop("trk" if of_tracks else "wpt", 0):
            needed = "tracks with times, or waypoints" if kind == "users" else "waypoints"
            raise InputError(f"{path} is GPX without {needed}, which {kind} need.")
        for part, count in points.parts.items():
            notes.append(f"Left out {counted(count, _NOUNS[part])} of {path.name}.")

    if of_tracks:
        yield Table(path, _HEADER, rows(), roles=_TRACK_ROLES, notes=notes, form="GPX", added={6})
    else:
        yield Table(path, _HEADER[:4], rows(), roles=_POINT_ROLES, notes=notes, form="GPX")


def _has_track_points(path: Path, encoding: str | None) -> bool:
    with opened_text(path, encoding) as text:
        tail = ""
        while block := text.read(BLOCK_CHARACTERS):
            if re.search(r"[<:]trkpt\s", tail + block):
                return True
            tail = block[-7:]
    return False


class _Points(XmlRows):
    def __init__(self, path: Path, point: str) -> None:
        super().__init__(path)
        self.parts: Counter[str] = Counter()
        self._point = point
        self._open: list[str] = []
        self._text: list[str] = []
        self._of_track: dict[str, str] = {}
        self._of_point: dict[str, str] = {}
        self._point_line = self._step = 0

    def opened(self, name: str, attrs: Any) -> None:
        name = name.rpartition(":")[2]
        self._open.append(name)
        self._text.clear()
        if self.depth == 2 and name in _NOUNS:
            self.parts[name] += 1
            self._of_track = {}
        # A new segment skips a step, since the receiver was off or had no fix in between.
        self._step += name in ("trkseg", "trkpt")
        if name == self._point:
            self._of_point, self._point_line = dict(attrs), self.line

    def characters(self, content: str) -> None:
        self._text.append(content)

    def closed(self, name: str) -> None:
        name = self._open.pop()
        if name == self._point:
            self.rows.append((self._point_line, self._cells()))
        elif self._open[-1:] == [self._point]:
            self._of_point[name] = "".join(self._text).strip()
        elif self._open[-1:] == ["trk"]:
            self._of_track[name] = "".join(self._text).strip()

    def _cells(self) -> list[str]:
        point, track = self._of_point, str(self.parts["trk"])
        place = [point.get("lat", ""), point.get("lon", "")]
        if self._point == "wpt":
            return [*place, point.get("name", ""), point.get("type", "")]
        if not point.get("time"):
            raise InputError(
                f"{self.path}, line {self._point_line}: the track point has no time; export the "
                "recording with its times, not a planned route."
            )
        name, sort = self._of_track.get("name") or track, self._of_track.get("type", "")
        return [*place, name, sort, point["time"], track, str(self._step)]
