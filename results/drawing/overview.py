"""A run's picture: the map, its course in time, and its rates against the ground network's."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...radio.allocation.satisfaction import are_satisfied
from ...scenarios.flight.airspace import Airspace
from ..comparison import SERVED_USERS, compare_with_ground, floor_text, leading_prefix, rate_key
from ..run_data import RunData
from .battery_parts import draw_charges, mark_depot
from .colours import (
    BLUE,
    DOWN_IN_PRINT,
    DRONE,
    GROUND_IN_PRINT,
    RATE_SCALE,
    UNSERVED,
    UNSERVED_IN_PRINT,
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

_XYZ = ["x_m", "y_m", "altitude_m"]
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


def draw_overview(run: RunData, airspace: Airspace) -> Figure:
    """Placed by hand: a layout engine would double the time to draw it."""
    figure = Figure(figsize=(13, 7), dpi=110)
    figure.suptitle(_title(run), y=0.985, parse_math=False)
    _draw_map(figure, figure.add_axes((0.065, 0.14, 0.44, 0.78)), run, airspace)
    course, rates = (
        figure.add_axes((0.665, 0.56, 0.32, 0.31)),
        figure.add_axes((0.665, 0.09, 0.32, 0.32)),
    )
    if _tires(run):
        course.set_position((0.665, 0.69, 0.32, 0.18))
        rates.set_position((0.665, 0.08, 0.32, 0.2))
        draw_charges(figure.add_axes((0.665, 0.41, 0.32, 0.19), sharex=course), run)
    if run.timeline is not None:
        _draw_timeline(course, run)
    elif run.summary["strategy"] and run.summary["drones"]:
        _draw_search(course, run)
    else:
        _draw_loads(course, run)
    _draw_rates(rates, run)
    for axes in (course, rates):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.legend(frameon=False, fontsize=9)
    if _tires(run):
        course.set(xlabel="", ylim=(0, 1.2 * course.get_ylim()[1]))
        course.legend(frameon=False, fontsize=9, ncols=3, loc="upper center", borderaxespad=0)
    return figure


def _tires(run: RunData) -> bool:
    return "energy_wh" in run.summary


def _title(run: RunData) -> str:
    summary, mean = run.summary, leading_prefix(run.summary)
    comparison = compare_with_ground(summary)
    remarks = [f"This rate {floor_text(summary['rate_floor_mbps'])}."] * comparison.of_all
    if summary.get("users_with_demand") and summary[f"{mean}satisfied"] is not None:
        own, ground = summary[f"{mean}satisfied"], summary[f"{mean}ground_satisfied"]
        remarks.append(f"{own:.1%} of users are satisfied, against {ground:.1%}.")
    second_line = f"\n{' '.join(remarks)}" if remarks else ""
    method = summary["strategy"] or summary["protocol"]

    def outcome(fair_mbps: float, network: str) -> str:
        unserved = summary[f"{mean}{network}unserved"] or 0
        return f"{fair_mbps:.3g} Mbit/s ({unserved:,.{1 if mean else 0}f} unserved)"

    return (
        f"{method}, α = {float(summary['alpha']):g}:  "
        f"{'mean ' * bool(mean)}{comparison.name.lower()} {outcome(comparison.own_mbps, '')}, "
        f"against {outcome(comparison.ground_mbps, 'ground_')} on the ground alone"
        f"{second_line}"
    )


def _draw_map(figure: Figure, axes: Axes, run: RunData, airspace: Airspace) -> None:
    stations, users = run.stations.set_index("id"), run.users
    served, unserved = users[users["station"].notna()], users[users["station"].isna()]
    size = dot_size(len(users))
    draw_buildings(axes, run._layout)
    draw_zones(axes, airspace)
    if len(served):
        low, high = np.quantile(served["rate_mbps"], [0.02, 0.98])
        norm = LogNorm(min(low, high / 10), high)
        dots = axes.scatter(
            served["x_m"],
            served["y_m"],
            size,
            served["rate_mbps"],
            norm=norm,
            cmap=RATE_SCALE,
            lw=0,
        )
        bar = figure.colorbar(dots, figure.add_axes((0.52, 0.25, 0.012, 0.56)), format=_PLAIN)
        if high < 100 * low:
            bar.set_ticks(LogLocator(subs=(1, 2, 5)))
        bar.set_label("User's rate (Mbit/s)")
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
    if "demand_mbps" in users:
        demand_mbps = np.nan_to_num(np.asarray(served["demand_mbps"]), nan=np.inf)
        short = served[~are_satisfied(np.asarray(served["rate_mbps"]), demand_mbps)]
        style = {"edgecolors": UNSERVED, "lw": min(0.7, size / 10), "label": "short of demand"}
        axes.scatter(short["x_m"], short["y_m"], 2.4 * size, "none", **style)
    if len(unserved):
        style = {"marker": "x", "lw": 0.8, "label": "unserved"}
        axes.scatter(unserved["x_m"], unserved["y_m"], size, UNSERVED_IN_PRINT, **style)
    if run.flights is not None:
        flights = run.flights.groupby("airframe" if _tires(run) else "id")
        for number, (_, flight) in enumerate(flights):
            label = None if number else "flight"
            axes.plot(flight["x_m"], flight["y_m"], color=DRONE, lw=0.7, alpha=0.45, label=label)
    frame_map(axes, airspace, np.asarray(stations[_XYZ]))
    _draw_stations(axes, run)
    if _tires(run):
        mark_depot(axes, run)
    figure.legend(
        loc="lower center",
        bbox_to_anchor=(0.285, 0.005),
        ncols=7,
        frameon=False,
        columnspacing=1,
        handletextpad=0.4,
    )


def _draw_stations(axes: Axes, run: RunData) -> None:
    stations = run.stations.set_index("id")
    down = stations.index.isin(run.summary["down"])
    for number, (_, drone) in enumerate(stations[stations["host"].notna()].iterrows()):
        ends = np.array([drone[["x_m", "y_m"]], stations.loc[drone["host"], ["x_m", "y_m"]]])
        axes.plot(*ends.T, "--", color=DRONE, lw=1.2, label=None if number else "backhaul")
    sectors = run._layout.sectors is not None
    labels = mark_sectors(axes, run._layout) if sectors else []
    for kind in ("drone",) if sectors else ("site", "drone"):
        of_kind = stations[stations["kind"] == kind]
        labels += mark_stations(axes, kind, list(of_kind.index), np.asarray(of_kind[_XYZ]))
    write_labels(axes, labels, stations[_XYZ[:2]].to_numpy(), sectors)
    if down.any():
        failed = stations[down]
        axes.scatter(
            failed["x_m"], failed["y_m"], 170, DOWN_IN_PRINT, marker="x", zorder=4, label="down"
        )


def _draw_search(axes: Axes, run: RunData) -> None:
    probes, fair_mbps = run.search["probes"].cumsum(), run.search["fair_rate_mbps"]
    axes.step(probes, fair_mbps, ".-", where="post", color=DRONE, label="accepted fleet")
    comparison, plans_for_all = compare_with_ground(run.summary), run.scenario.has_least_sinr
    name, ground_mbps = comparison.name, comparison.ground_mbps
    if comparison.of_all and not plans_for_all:
        name, ground_mbps = SERVED_USERS, run.summary["ground_fair_rate_mbps"]
    if name != SERVED_USERS:  # or they would cover different users
        axes.axhline(ground_mbps, color=GROUND_IN_PRINT, ls="--", label="ground alone")
    aim = ", which seeks satisfied users first" * (run.scenario.placement.objective == "satisfied")
    axes.set(title=f"The search{aim}", xlabel="Probes", ylabel=f"{name} (Mbit/s)")
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])


def _draw_loads(axes: Axes, run: RunData) -> None:
    """In place of the search, where there are no drones or no strategy."""
    stations, seats = run.stations, run.scenario.radio.max_users
    for kind, colour in (("site", GROUND_IN_PRINT), ("drone", DRONE)):
        own = stations[stations["kind"] == kind]
        if len(own):
            axes.bar(own.index, own["users"], color=colour, label=f"{kind}s")
    named = stations.iloc[:: len(stations) // 16 + 1]
    axes.set_xticks(named.index, named["id"], fontsize=8)
    axes.set(title=f"Users at each station, of {seats:,} seats", ylabel="Users")
    axes.set_ylim(0, 1.35 * max(1, *stations["users"]))


def _draw_timeline(axes: Axes, run: RunData) -> None:
    timeline = run.timeline
    assert timeline is not None
    comparison = compare_with_ground(run.summary)
    rate = rate_key(comparison.of_all)
    planned = "fair_rate_mbps" if run.scenario.has_least_sinr else rate
    for column, colour, style, label in (
        (rate, DRONE, "-", "delivered"),
        (f"planned_{planned}", BLUE, ":", "planned"),
        (f"ground_{rate}", GROUND_IN_PRINT, "--", "ground alone"),
    ):
        if column not in timeline:  # with no least SINR, a plan covers only the served
            continue
        axes.plot(timeline["t_s"], timeline[column], style, color=colour, lw=1.2, label=label)
    summary = run.summary
    title = f"{summary['handovers']:,} handovers, {summary['flown_m'] / 1000:.1f} km flown"
    if summary["mean_information_age_s"] is not None:
        title += f"\nplans rest on reports {summary['mean_information_age_s']:.0f} s old"
    axes.set_title(title, fontsize=10)
    axes.set(xlabel="Time (s)", ylabel=f"{comparison.name} (Mbit/s)")
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])


def _draw_rates(axes: Axes, run: RunData) -> None:
    curves = [("ground_rate_mbps", GROUND_IN_PRINT, "--", "ground alone")]
    if run.summary["drones"]:
        curves.insert(0, ("rate_mbps", DRONE, "-", "with drones"))
    outage_mbps = run.scenario.radio.outage_mbps
    for column, colour, style, label in curves:
        rates_mbps = np.sort(run.users[column].to_numpy())
        share = np.arange(len(rates_mbps) + 1) / max(len(rates_mbps), 1)
        unserved = int((rates_mbps == 0).sum())  # they lift the start of the curve
        steps_mbps = np.concatenate([rates_mbps[unserved : unserved + 1], rates_mbps[unserved:]])
        shares = share[unserved : unserved + len(steps_mbps)]
        axes.step(steps_mbps, shares, style, where="post", color=colour, label=label)
    axes.axvline(outage_mbps, color="0.6", lw=0.8, label=f"outage below {outage_mbps:g}")
    axes.set(xscale="log", ylim=(0, 1.02), title="Rates at the end")
    axes.set(xlabel="User's rate (Mbit/s)", ylabel="Share of all users at or below")
    axes.xaxis.set_major_formatter(_PLAIN)
    axes.xaxis.set_minor_formatter(NullFormatter())
