"""What batteries add to a run's picture."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...scenarios.layout.depot import Depot
from ..airframes import IN_PLACE, energy_in_words
from ..run_data import RunData
from .colours import (
    DRONE,
    GREEN,
)


def mark_depot(axes: Axes, run: RunData) -> None:
    """Also the airframes that are on their way to or from it at the end."""
    x_m, y_m, _ = Depot(run.scenario, run._layout).xyz_m
    style = {"facecolors": "none", "linewidths": 1.8, "zorder": 3}
    axes.scatter(x_m, y_m, 260, marker="s", edgecolors=GREEN, label="depot", **style)
    last = _flights(run).query(f"t_s == {run.summary['duration_s']} and state not in {IN_PLACE}")
    if len(last):
        axes.scatter(last["x_m"], last["y_m"], 40, GREEN, marker="D", label="in transit")


def draw_charges(axes: Axes, run: RunData) -> None:
    """A line for each flight, and a shade while a place is empty."""
    assert run.timeline is not None
    flights, drones, times_s = _flights(run), run.scenario.drones, run.timeline["t_s"].to_numpy()
    by_airframe = flights.pivot(index="t_s", columns="airframe").reindex(times_s)
    battery_wh = by_airframe["battery_wh"].to_numpy(float, copy=True)
    in_place = by_airframe["state"].isin(IN_PLACE).to_numpy()
    battery_wh[1:][np.diff(battery_wh, axis=0) > 0] = np.nan  # it landed between two samples
    for shown_wh, colour, label in (
        (battery_wh, GREEN, "in transit"),
        (np.where(in_place, battery_wh, np.nan), DRONE, "in place"),
    ):
        axes.plot(times_s, shown_wh, color=colour, lw=1.1)[0].set_label(label)
    full_wh = drones.battery_wh or 0.0
    axes.axhline(drones.reserve * full_wh, color="0.5", ls="--", lw=0.8, label="reserve")
    if (short := in_place.sum(axis=1) < run.summary["drones"]).any():
        style = {"color": "0.88", "lw": 0, "step": "mid", "label": "short"}
        axes.fill_between(times_s, 0, full_wh * short, **style)
    axes.set_title(energy_in_words(run.summary), fontsize=10)
    axes.set(xlabel="Time (s)", ylabel="Charge (Wh)", ylim=(0, 1.35 * full_wh))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(
        frameon=False, fontsize=9, ncols=4, loc="upper center", borderpad=0, columnspacing=1
    )


def _flights(run: RunData) -> pd.DataFrame:
    assert run.flights is not None
    return run.flights
