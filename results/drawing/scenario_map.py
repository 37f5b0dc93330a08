"""The map of a scenario before it runs: what `padd show` draws."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ...scenarios.errors import counted
from ...scenarios.geography import in_words
from ...scenarios.layout.layout import Layout
from ...scenarios.loading.description import sites_in_words
from .colours import (
    BLUE,
)
from .map_parts import (
    dot_size,
    draw_buildings,
    draw_zones,
    frame_map,
    mark_sectors,
    mark_stations,
    write_labels,
)

_LONGEST_NAME = 18


def draw_scenario(layout: Layout, ways_m: np.ndarray) -> Figure:
    """`ways_m` is one line [n, 2], broken by rows of NaN."""
    airspace = layout.airspace
    size_m = (airspace.high_m - airspace.low_m)[:2]
    map_in = float(np.clip(6.7 * size_m[1] / size_m[0], 2.5, 6.7))
    height_in = map_in + 1.5  # with the title above it, and an axis and the legend below
    figure = Figure(figsize=(8, height_in), dpi=110)
    axes = figure.add_axes((0.12, 1 / height_in, 0.84, map_in / height_in))
    corner_m = (airspace.low_m[0], airspace.low_m[1])
    axes.add_patch(Rectangle(corner_m, *size_m, fill=False, color="0.6", ls=":", label="area"))
    draw_buildings(axes, layout)
    draw_zones(axes, airspace)
    if len(ways_m):
        axes.plot(*ways_m.T, color=BLUE, lw=0.7, alpha=0.35, label="users' ways")
    start = layout.users.at(0)
    xy_m = start.xy_m[start.present]
    axes.scatter(xy_m[:, 0], xy_m[:, 1], dot_size(len(xy_m)), BLUE, lw=0, label="user at 0 s")
    drones_m = np.empty((0, 3)) if layout.drone_start_xyz_m is None else layout.drone_start_xyz_m
    stations_m = np.vstack([layout.site_xyz_m, drones_m])
    frame_map(axes, airspace, stations_m)
    labels = []
    for kind, letter, own, xyz_m in (
        ("site", "g", layout.site_names, layout.site_xyz_m),
        ("drone", "d", layout.drone_names, drones_m),
    ):
        if kind == "site" and layout.sectors:
            labels += mark_sectors(axes, layout, [name[:_LONGEST_NAME] for name in own or ()])
            continue
        names = [f"{letter}{n} {own[n][:_LONGEST_NAME] if own else ''}" for n in range(len(xyz_m))]
        labels += mark_stations(axes, kind, [name.strip() for name in names], xyz_m)
    write_labels(axes, labels, stations_m[:, :2], layout.sectors is not None)
    title = f"{sites_in_words(layout)} and {counted(layout.users.count, 'user')}"
    if layout.footprints:
        title += f" among {counted(len(layout.footprints.height_m), 'building')}"
    if layout.projection is not None:
        title += "\n" * bool(layout.footprints) + f" around {in_words(layout.projection.centre)}"
    axes.set_title(title)
    figure.legend(loc="lower center", ncols=6, frameon=False)
    return figure
