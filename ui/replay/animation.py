"""A traced run as an animated GIF. It needs Matplotlib and Pillow, and nothing of the ui extra."""

import textwrap
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter
from PIL import Image

from ...messaging.names import drone_name, station_names
from ...results.drawing.colours import ALARM, DRONE, FAINT, GREEN, INK, MUTED, RATE_SCALE, UNSERVED
from ...results.drawing.map_parts import draw_buildings, draw_sectors
from ...scenarios.errors import counted
from ..view import words
from ..view.batteries import airframe_in, charge, in_transit
from ..view.view import View
from .output_file import check_new_file, write_whole
from .replay import Recording

MOST_FRAMES = 120
_FRAME_MS, _LAST_FRAME_MS = 200, 2500
_METRIC_LETTERS = 85
_MOST_NAMES = 12
_NOWHERE = np.empty((0, 2))


def write_gif(folder: Path, file: Path) -> int:
    """Returns the number of frames: every snapshot, or `MOST_FRAMES` spread evenly over them."""
    check_new_file(file, ".gif")
    recording = Recording(folder)
    count = len(recording.snapshots)
    places = np.linspace(0, count - 1, min(count, MOST_FRAMES)).round().astype(int).tolist()
    views = [recording.view(place, messages=False) for place in places]
    picture = _Picture(views[-1])
    # One palette for all frames, or their colours would shimmer.
    palette = picture.draw(views[len(views) // 2]).quantize(255, Image.Quantize.MAXCOVERAGE)
    frames = [
        picture.draw(view).quantize(palette=palette, dither=Image.Dither.NONE) for view in views
    ]
    durations_ms = [_FRAME_MS] * (len(frames) - 1) + [_LAST_FRAME_MS]
    content = BytesIO()
    frames[0].save(
        content, "GIF", save_all=True, append_images=frames[1:], duration=durations_ms, loop=0
    )
    write_whole(file, content.getvalue())
    return len(frames)


def _first_metrics(view: View) -> str:
    """As many as fit under the map, each whole."""
    line = ""
    for name, value in words.metrics(view):
        if len(longer := f"{line}{name} {value}    ") > _METRIC_LETTERS:
            return f"{line}..."
        line = longer
    return line.rstrip()


class _Picture:
    """Axes and legends are drawn once, to fit the whole run; a frame draws only what moves."""

    def __init__(self, last: View) -> None:
        self._figure = figure = Figure(figsize=(10, 6.2), dpi=100)
        self._canvas, self._of_all = FigureCanvasAgg(figure), last.of_all
        self._headline = self._text(0.02, 0.935, size=11.5, weight="bold", va="top")
        self._status = self._text(0.02, 0.955, size=10, color=MUTED)
        self._trouble = self._text(0.6, 0.7, size=9, color=ALARM, va="top")
        self._metrics = self._text(0.02, 0.008, size=8.5)
        self._moving = [self._headline, self._status, self._trouble, self._metrics]
        self._lay_out_figures(last)
        self._lay_out_map(last)
        self._lay_out_course(last)
        for artist in self._moving:
            artist.set_visible(False)
        self._canvas.draw()
        self._backdrop = self._canvas.copy_from_bbox(figure.bbox)
        for artist in self._moving:
            artist.set_visible(True)

    def draw(self, view: View) -> Image.Image:
        self._update_words(view)
        self._update_map(view)
        course = view.history.course(view.moments, self._of_all)
        for column, curve in enumerate(self._curves, start=1):
            curve.set_data(course[:, 0], course[:, column])
        self._canvas.restore_region(self._backdrop)
        for artist in self._moving:
            self._figure.draw_artist(artist)
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _text(self, x: float, y: float, text: str = "", **style: Any) -> Text:
        style.setdefault("color", INK)
        return self._figure.text(x, y, text, parse_math=False, **style)

    def _lay_out_figures(self, last: View) -> None:
        self._cells: list[Text] = []
        rows = zip(words.figure_names(self._of_all), (0.815, 0.785, 0.755, 0.725), strict=True)
        for name, y in rows:
            self._text(0.6, y, name, size=10, color=MUTED)
            self._cells.append(self._text(0.85, y, size=10, ha="right", weight="bold"))
            self._cells.append(self._text(0.98, y, size=10, ha="right", color=MUTED))
        fleet = counted(len(last.snapshot.drone_xyz_m), "drone")
        self._text(0.85, 0.847, fleet, size=10, ha="right", color=DRONE, weight="bold")
        self._text(0.98, 0.847, "ground alone", size=10, ha="right", color=MUTED)
        self._moving += self._cells

    def _lay_out_map(self, last: View) -> None:
        layout, axes = last.run_facts.layout, self._figure.add_axes((0.02, 0.03, 0.52, 0.84))
        self._sites_m = layout.site_xyz_m[:, :2]
        low_m, size_m = last.run_facts.bounds_m[0], np.ptp(last.run_facts.bounds_m, axis=0)
        limits_m = np.column_stack([low_m - 0.02 * size_m, low_m + 1.02 * size_m])
        axes.set(xlim=limits_m[0], ylim=limits_m[1], aspect="equal", xticks=[], yticks=[])
        axes.spines[:].set_color(FAINT)
        draw_buildings(axes, layout)
        for outline_m in layout.airspace.no_fly:
            axes.fill(*outline_m.T, facecolor="none", edgecolor=FAINT, hatch="///")
        bar_m = MaxNLocator(8, steps=[1, 2, 5]).tick_values(0, size_m[0])[1]
        (bar,) = axes.plot([low_m[0], low_m[0] + bar_m], [low_m[1]] * 2, color=INK, lw=2)
        halo = [withStroke(linewidth=2.5, foreground="white")]
        style: dict[str, Any] = {"textcoords": "offset points", "path_effects": halo, "size": 9}
        length = axes.annotate(f"{bar_m:g} m", tuple(low_m), (0, 4), **style)

        size = float(np.clip(9000 / layout.users.count, 0.5, 25))
        norm = LogNorm(*last.history.rate_scale_mbps)
        self._users = axes.scatter([], [], size, [], norm=norm, cmap=RATE_SCALE, lw=0)
        self._trails = LineCollection([], colors=DRONE, linewidths=1, linestyles=":")
        self._links = LineCollection([], colors=DRONE, alpha=0.6, label="backhaul")
        hollow: dict[str, Any] = {"facecolors": "none"}
        looks: tuple[tuple[str, str, int, dict[str, Any]], ...] = (
            ("unserved", "x", 14, {"color": UNSERVED, "lw": 1}),
            ("refused", "D", 10, hollow | {"edgecolors": FAINT, "lw": 0.6}),
            ("probe out", "D", 16, {"facecolors": "white", "edgecolors": DRONE}),
            ("taken", "D", 130, hollow | {"edgecolors": GREEN, "lw": 1.8}),
            ("site", "^", 100, {"color": INK, "edgecolors": "white"}),
            ("drone", "D", 60, {"color": DRONE, "edgecolors": "white"}),
            ("least fit", "o", 230, hollow | {"edgecolors": DRONE, "lw": 1.8}),
            ("down", "x", 110, {"color": ALARM, "lw": 2.5}),
        )
        if layout.demand_mbps is not None:
            looks = (("short", "o", 26, hollow | {"edgecolors": UNSERVED, "lw": 0.6}), *looks)
        if depot := last.run_facts.depot:
            x_m, y_m = depot.xyz_m[:2]
            axes.scatter(x_m, y_m, 260, "none", marker="s", edgecolors=GREEN, label="depot")
            looks += (("in transit", "D", 30, dict[str, Any](color=GREEN)),)
        self._marks = {
            name: draw_sectors(axes, layout, zorder=1)
            if name == "site" and layout.sectors
            else axes.scatter([], [], area, marker=marker, label=name, **look)
            for name, marker, area, look in looks
        }
        self._names = [
            axes.annotate("", (0, 0), (0, 10), color=DRONE, ha="center", weight="bold", **style)
            for _ in last.snapshot.drone_xyz_m[:_MOST_NAMES]
        ]
        lines = [axes.add_collection(lines, autolim=False) for lines in (self._trails, self._links)]
        self._moving += [self._users, *lines, *self._names, *self._marks.values(), bar, length]
        crowded = bool(depot) or layout.demand_mbps is not None
        self._figure.legend(
            loc="lower left",
            bbox_to_anchor=(0.585, 0.01),
            ncols=4 if crowded else 3,
            columnspacing=0.6 if crowded else 2,
            handletextpad=0.3 if crowded else 0.8,
            frameon=False,
            fontsize=9,
            markerscale=0.8,
        )
        scale = self._figure.colorbar(
            self._users,
            self._figure.add_axes((0.72, 0.175, 0.25, 0.018)),
            orientation="horizontal",
            extend="both",
        )
        scale.ax.xaxis.set(
            major_formatter=FuncFormatter(lambda value, _: f"{value:g}"),
            minor_formatter=NullFormatter(),
        )
        scale.ax.tick_params(labelsize=8)
        self._text(0.6, 0.175, "User's Mbit/s", size=9)

    def _lay_out_course(self, last: View) -> None:
        course, self._curves = last.history.course(last.moments, self._of_all), []
        rate, unserved, *_ = words.figure_names(self._of_all)
        panels = ((rate, 0.41, 0.22), (unserved, 0.29, 0.06))
        self._text(0.98, 0.875, words.floor_note(last), size=8, ha="right", color=MUTED)
        for place, (title, bottom, height) in enumerate(panels):
            axes = self._figure.add_axes((0.64, bottom, 0.33, height))
            most = course[:, 1 + 2 * place : 3 + 2 * place].max() or 1
            axes.set(xlim=(0, course[-1, 0] or 1), ylim=(-0.05 * place * most, 1.08 * most))
            axes.set_title(title, loc="left", size=9, pad=3)
            axes.tick_params(labelsize=8, labelbottom=bool(place))
            axes.spines[["top", "right"]].set_visible(False)
            if place:
                axes.set_yticks([0, most])
                axes.set_xlabel("Time, s", size=9, labelpad=1)
            self._curves += axes.step([], [], color=DRONE, where="post")
            self._curves += axes.step([], [], "--", color=MUTED, where="post", lw=1.1)
        self._moving += self._curves

    def _update_words(self, view: View) -> None:
        snapshot = view.snapshot
        self._headline.set_text(textwrap.fill(words.headline(view), 100))
        caveat = " · rates once users have handed over" if view.anticipates else ""
        self._status.set_text(
            f"{words.clock(view)} · {view.run_facts.title(view.snapshot)}{caveat}"
        )
        self._trouble.set_text(textwrap.shorten(words.trouble(view), 60, placeholder=" ..."))
        self._metrics.set_text(_first_metrics(view))
        both = (snapshot.figures, snapshot.ground_figures)
        columns = [words.figure_texts(figures, self._of_all) for figures in both]
        texts = (text for row in zip(*columns, strict=True) for text in row)
        for cell, text in zip(self._cells, texts, strict=True):
            cell.set_text(text)

    def _update_map(self, view: View) -> None:
        snapshot, sites = view.snapshot, len(self._sites_m)
        served, drones_m = snapshot.user_station >= 0, snapshot.drone_xyz_m[:, :2]
        self._users.set_offsets(snapshot.user_xy_m[served])
        self._users.set_array(snapshot.user_rate_mbps[served].clip(min=1e-30))
        self._trails.set_segments(list(view.history.trails_m(view.moments)))
        hosted = np.flatnonzero(snapshot.drone_host >= 0)
        ends_m = np.stack([self._sites_m[snapshot.drone_host[hosted]], drones_m[hosted]], axis=1)
        self._links.set_segments(list(ends_m))
        self._links.set_linewidth(
            np.minimum(0.7 + 0.4 * np.sqrt(view.station_mbps[sites + hosted]), 6).tolist() or 1
        )
        down = np.isin(station_names(sites, len(drones_m)), snapshot.crashed)
        for name, points_m in {
            "unserved": snapshot.user_xy_m[~served],
            "refused": view.history.refused_m(view.moments),
            "probe out": view.tried_m,
            "taken": view.taken_m,
            "site": self._sites_m,
            "drone": drones_m,
            "least fit": _NOWHERE if view.least_fit is None else drones_m[[view.least_fit]],
            "down": np.vstack([self._sites_m, drones_m])[down],
        }.items():
            self._marks[name].set_offsets(points_m)
        if "short" in self._marks:
            short = served & np.isin(snapshot.user_ids, snapshot.short_ids)
            self._marks["short"].set_offsets(snapshot.user_xy_m[short])
        if view.run_facts.depot:
            transit_m = np.array([(row.x_m, row.y_m) for row in in_transit(view)])
            self._marks["in transit"].set_offsets(transit_m.reshape(-1, 2))
        for drone, name in enumerate(self._names):
            name.xy = tuple(drones_m[drone])
            row = airframe_in(view, drone_name(drone))
            name.set_text(drone_name(drone) + (f" {charge(view, row):.0%}" if row else ""))
