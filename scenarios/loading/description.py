"""What was made of each of a scenario's files, for `padd show`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import counted, listed
from ..geography import in_words, middle_of
from ..layout.layout import Layout, latency_files, map_area_of, position_files
from ..layout.users.paths import Paths
from ..readers.files import read_buildings, read_zones
from ..readers.positions import Positions, Reading
from ..settings.scenario import Scenario

_MOST_WAYS = 100

Facts = dict[str, str]
"""A few words under each label."""


def account_of(scenario: Scenario, layout: Layout) -> Iterator[tuple[str, Facts]]:
    """A heading and its facts for each kind of input, and for the area."""
    results = {
        "Sites": _sites(layout),
        "Users": _users(scenario, layout),
        "Drones": counted(layout.drone_count, "drone"),
    }
    for (heading, result), file in zip(results.items(), position_files(scenario), strict=True):
        facts = {} if file is None else _file(file.file, file.reading) | _positions(file)
        yield heading, facts | {"gives" if file else "settings give": result}
    if (path := scenario.area.no_fly_file) and (file := read_zones(scenario.area)):
        zones = f"{counted(len(file.zones), 'zone')} in {counted(file.features, 'feature')}"
        barred_m2 = sum(map(_area_m2, layout.airspace.no_fly))
        share = barred_m2 / np.prod((layout.airspace.high_m - layout.airspace.low_m)[:2])
        yield (
            "No-fly zones",
            {"file": _short(path), "read": zones, "gives": f"{share:.1%} of the area barred"},
        )
    if layout.footprints:
        yield "Buildings", _buildings(scenario, layout)
    for path, latencies in latency_files(scenario.network).items():
        one_way_ms = latencies.one_way_ms
        result = f"{_span(one_way_ms)} ms one way, {one_way_ms.mean():.4g} ms on average"
        yield "Latencies", _file(path, latencies.reading) | {"gives": result}
    map_area = map_area_of(scenario)
    facts = {"size": "{:,.0f} × {:,.0f} m".format(*map_area.size_m)}
    if map_area.centre is not None:
        yield "Area", facts | {"centre": in_words(map_area.centre)}
    else:
        yield "Area", facts | {"place": str(map_area)}


def ways_m(scenario: Scenario, layout: Layout) -> np.ndarray:
    """Where some users go: all through a trace, even if the run plays only a part of it."""
    users, file = layout.users, position_files(scenario)[1]
    if file is not None and (motion := file.motion) is not None:
        xy_m = map_area_of(scenario).metres(file.points, file.geographic)
        users = Paths(motion.user, motion.t_s, xy_m, motion.stays)
    return users.ways_m(every=(users.count - 1) // _MOST_WAYS + 1)


def _file(path: Path, reading: Reading) -> Facts:
    facts = {"file": _short(path), "read": f"{reading.form}, {counted(reading.rows, 'row')}"}
    if reading.used:
        facts["columns used"] = ", ".join(
            name if name == role else f"{name} as {role}" for role, name in reading.used.items()
        )
        facts["not used"] = listed(reading.unused, 40) or "none"
    return facts


def _short(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _positions(file: Positions) -> Facts:
    facts = {}
    if (motion := file.motion) is not None:
        first_s, last_s = motion.t_s.min(), motion.t_s.max()
        span = motion.begins and f"from {motion.begins}"
        span = span or f"from {first_s:.12g} to {last_s:.12g} s"
        facts["time"] = f"{last_s - first_s:,.12g} s, {span}; {counted(len(motion.names), 'id')}"
    if not file.geographic:
        x_m, y_m = (_span(axis, ",.0f") for axis in file.points.T)
        return facts | {"place": f"x {x_m} m, y {y_m} m"}
    # A map may spell out its whole system, which begins with its name in quotes.
    system = (file.reading.crs or "").split('"')[:2][-1]
    crs = system and f", from {system}"
    return facts | {"place": f"around {in_words(middle_of(*file.points.T))}{crs}"}


def sites_in_words(layout: Layout) -> str:
    if layout.sectors is None:
        return counted(len(layout.site_xyz_m), "site")
    return (
        f"{counted(len(layout.site_xyz_m), 'sector')} on {counted(len(layout.mast_keys), 'mast')}"
    )


def _sites(layout: Layout) -> str:
    return (
        f"{sites_in_words(layout)}, {_span(layout.site_xyz_m[:, 2])} m high, "
        f"{_span(layout.site_power_dbm)} dBm, {_span(layout.site_backbone_mbps, ',.6g')} Mbit/s of "
        "backbone"
    )


def _buildings(scenario: Scenario, layout: Layout) -> Facts:
    footprints, file = layout.footprints, read_buildings(scenario.area)
    assert footprints is not None
    height_m, sources = footprints.height_m, footprints.height_sources
    result = f"{counted(len(height_m), 'building')}, {_span(height_m, '.3g')} m high"
    if file is None:
        return {"settings give": f'{result}, in a town of the kind "{scenario.area.town}"'}
    return {
        "file": _short(file.file),
        "read": f"{file.form}, {counted(len(file.heights), 'building')}",
        "heights": f"{sources['height']:,} given, {sources['levels']:,} from levels, "
        f"{sources['none']:,} guessed",
        "gives": result,
    }


def _users(scenario: Scenario, layout: Layout) -> str:
    users, duration_s = layout.users, scenario.time.duration_s
    if duration_s == 0:
        return counted(users.count, "user")
    return (
        f"{counted(users.count, 'user')} in {duration_s:g} s, of whom "
        f"{users.at(0).present.sum():,} are there at the start and "
        f"{np.count_nonzero(users.at(duration_s).walked_m):,} move"
    )


def _span(values: np.ndarray, form: str = ".4g") -> str:
    return " to ".join(dict.fromkeys(format(each, form) for each in (values.min(), values.max())))


def _area_m2(outline_m: np.ndarray) -> float:
    x_m, y_m = (outline_m - outline_m[0]).T
    return abs(x_m @ np.roll(y_m, 1) - y_m @ np.roll(x_m, 1)) / 2
