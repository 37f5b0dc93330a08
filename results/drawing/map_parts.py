"""What the map of a run and the map of a scenario have in common."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from ...scenarios.flight.airspace import Airspace
from ...scenarios.layout.layout import Layout
from .colours import (
    BUILDING_STEPS_M,
    DRONE,
    THEMES,
)

_MOST_LABELS = 20
_LABEL_POINTS = 9
_HALF_WEDGE_DEG = 18
_STATIONS = {"site": ("^", "black"), "drone": ("D", DRONE)}

Label = tuple[str, np.ndarray, str]
"""Text, x and y, and colour."""


def dot_size(users: int) -> float:
    return float(np.clip(12_000 / max(users, 1), 0.3, 30))


def draw_buildings(axes: Axes, layout: Layout) -> None:
    """Higher ones are darker. Each shade is one path, since a city has too many to draw singly."""
    if (buildings := layout.buildings) is None:
        return
    corners_m, ring, owner = buildings.rings_m
    shade = np.digitize(buildings.height_m, BUILDING_STEPS_M)[owner[ring]]
    codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
    colours = THEMES["light"]["buildings"]
    for each in np.unique(shade).tolist():
        path = Path(corners_m[shade == each], codes[shade == each])
        axes.add_artist(PathPatch(path, facecolor=colours[each], lw=0, zorder=0))
    axes.fill([], [], color=colours[2], label="building")


def draw_zones(axes: Axes, airspace: Airspace) -> None:
    for number, outline_m in enumerate(airspace.no_fly):
        label = None if number else "no-fly"
        axes.fill(*outline_m.T, facecolor="none", edgecolor="0.6", hatch="///", label=label)


def frame_map(axes: Axes, airspace: Airspace, stations_m: np.ndarray) -> None:
    """To scale, around the area and any station outside it."""
    margin_m = 0.03 * (airspace.high_m - airspace.low_m)[:2].max()
    places_m = np.vstack([stations_m[:, :2], airspace.low_m[:2], airspace.high_m[:2]])
    low_m, high_m = places_m.min(axis=0) - margin_m, places_m.max(axis=0) + margin_m
    axes.set(xlim=(low_m[0], high_m[0]), ylim=(low_m[1], high_m[1]), aspect="equal")
    axes.set(xlabel="East (m)", ylabel="North (m)")
    axes.ticklabel_format(style="plain", useOffset=False)


def mark_stations(axes: Axes, kind: str, names: list[str], xyz_m: np.ndarray) -> list[Label]:
    """Marks sites or drones, and returns their labels if they are few."""
    (marker, colour), few = _STATIONS[kind], len(names) <= _MOST_LABELS
    if names:
        style = {"marker": marker, "edgecolors": "white", "zorder": 3, "label": kind}
        axes.scatter(xyz_m[:, 0], xyz_m[:, 1], 85 if few else 30, colour, **style)
    return [
        (f"{name}, {at_m[2]:.0f} m" if kind == "drone" else name, at_m[:2], colour)
        for name, at_m in zip(names, xyz_m, strict=True)
        if few
    ]


def draw_sectors(axes: Axes, layout: Layout, zorder: float = 3) -> PathCollection:
    """A wedge for each sector."""
    assert layout.sectors
    (x_m, y_m, _), size = layout.site_xyz_m.T, 400 if len(layout.mast_keys) <= _MOST_LABELS else 150
    wedges = axes.scatter(x_m, y_m, size, "black", edgecolors="white", lw=0.6, zorder=zorder)
    wedges.set_paths([_wedge(azimuth_deg) for azimuth_deg in layout.sectors.azimuth_deg])  # pyright: ignore
    axes.scatter([], [], 300, "black", marker=_wedge(0), lw=0, label="sector")  # pyright: ignore
    return wedges


def mark_sectors(axes: Axes, layout: Layout, own_names: list[str] | None = None) -> list[Label]:
    """Draws them, and returns a label for each mast if they are few, with its sites."""
    draw_sectors(axes, layout)
    mast_m, few = layout.mast_xyz_m[:, :2], len(layout.mast_keys) <= _MOST_LABELS
    labels = []
    for mast in range(len(mast_m) if few else 0):
        first, last = np.flatnonzero(layout.site_masts == mast)[[0, -1]]
        text = f"m{mast}: g{first}{f'–{last}' * bool(last > first)}"
        labels.append((f"{text} {own_names[first]}" if own_names else text, mast_m[mast], "black"))
    return labels


def _wedge(azimuth_deg: float) -> Path:
    wedge = Path.wedge(90 - azimuth_deg - _HALF_WEDGE_DEG, 90 - azimuth_deg + _HALF_WEDGE_DEG)
    return Path(np.asarray(wedge.vertices) / 2, wedge.codes)


def write_labels(axes: Axes, labels: list[Label], marks_m: np.ndarray, sectors: bool) -> None:
    """Each goes on the side of its mark where it covers the least, and stays within the frame."""
    axes.apply_aspect()
    unit = _LABEL_POINTS * axes.figure.dpi / 72
    clearance = 1.2 if sectors else 0.7
    taken = [Bbox([at - 0.6 * unit, at + 0.6 * unit]) for at in axes.transData.transform(marks_m)]
    for text, xy_m, colour in reversed(labels):
        at, half = axes.transData.transform(xy_m), np.array([0.3 * len(text), 0.55]) * unit
        middles = at + np.array([[0, 1], [0, -1], [1, 0], [-1, 0]]) * (half + clearance * unit)
        boxes = [Bbox([middle - half, middle + half]) for middle in middles]
        clashes = [
            box.count_overlaps(taken) + 4 - axes.bbox.count_contains(box.corners()) for box in boxes
        ]
        side = int(np.argmin(clashes))
        taken.append(boxes[side])
        x_m, y_m = axes.transData.inverted().transform(middles[side])
        halo = [withStroke(linewidth=2.5, foreground="white")]
        axes.text(
            x_m,
            y_m,
            text,
            ha="center",
            va="center",
            size=_LABEL_POINTS,
            c=colour,
            path_effects=halo,
            parse_math=False,
        )
