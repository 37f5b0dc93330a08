"""The findings' figure of the protocols and their controls, from the folders of two studies.

python benchmarks/protocols_figure.py runs/study-decentralisation runs/study-latency OUT.png
"""

import sys
from pathlib import Path

import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

LOOKS = {
    ("central", "padd-joint"): ("central, padd-joint", "#0072B2", "s", "-"),
    ("peer", "padd-joint"): ("peer, padd-joint", "#E69F00", "D", "-"),
    ("peer", "padd"): ("peer, padd (the default)", "#E69F00", "v", ":"),
    ("central-local", "padd-joint"): ("central-local, padd-joint", "#CC79A7", "^", "-"),
    ("swarm", ""): ("swarm", "#009E73", "o", "-"),
    ("hover", ""): ("hover", "#555555", "x", "--"),
    ("hover", "ground"): ("no drones", "#999999", "+", "--"),
}
USERS, RATE = ("users.count", "Users (40 for each site)"), "Fair rate (Mbit/s)"
PANELS = [
    ("Still users: service", "Size", USERS, "fair_rate_mbps", RATE, ""),
    ("Still users: time", "Size", USERS, "converged_s", "Time to converge (s)", "y"),
    ("Still users: the busiest agent", "Size", USERS, "busiest_agent_bytes", "Bytes", "y"),
    (
        "Still users: thin links",
        "Thin links",
        ("network.bit_rate_mbps", "Rate of a link (Mbit/s)"),
        *("converged_s", "Time to converge (s)", "xy"),
    ),
    (
        "Moving users: latency",
        "Moving",
        ("network.latency_ms", "One-way latency (ms)"),
        *("time_average_all_fair_rate_mbps", RATE, "x"),
    ),
    (
        "Moving users: loss, at 100 ms",
        "Moving, by loss",
        ("network.loss", "Share of messages lost"),
        *("time_average_all_fair_rate_mbps", RATE, ""),
    ),
]


def draw(axes: Axes, rows: pd.DataFrame, x: str, logarithmic: str) -> None:
    rows = rows[rows["network.handovers"] != "instant"]
    if "y" in logarithmic:  # the controls take no time to speak of
        rows = rows[(rows["network.protocol"] != "hover") | (rows["metric"] != "converged_s")]
    contenders = rows.fillna({"placement.strategy": ""})
    for contender, own in contenders.groupby(["network.protocol", "placement.strategy"]):
        if contender in LOOKS:
            label, colour, marker, dashes = LOOKS[contender]
            axes.plot(own[x], own["mean"], dashes, color=colour, marker=marker, label=label)
            axes.vlines(own[x], own["min"], own["max"], color=colour, linewidth=1)
    axes.set_xscale("log" if "x" in logarithmic else "linear")
    axes.set_yscale("log" if "y" in logarithmic else "linear")
    axes.set_xticks(values := rows[x].unique(), [f"{value:,g}" for value in values])
    axes.minorticks_off()
    if "y" in logarithmic:
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
        axes.yaxis.set_major_formatter(ticker.EngFormatter(sep=""))
    else:
        axes.set_ylim(bottom=0)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


if __name__ == "__main__":
    *folders, file = map(Path, sys.argv[1:])
    table = pd.concat([pd.read_csv(folder / "summary.csv") for folder in folders])
    figure = Figure((10.5, 6.2), layout="constrained")
    for axes, panel in zip(figure.subplots(2, 3).flat, PANELS, strict=True):
        title, arm, (x, x_label), metric, y_label, logarithmic = panel
        draw(axes, table[(table["arm"] == arm) & (table["metric"] == metric)], x, logarithmic)
        axes.set(title=title, xlabel=x_label, ylabel=y_label)
    handles = figure.axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=4, frameon=False)
    still, moving = (table[table["arm"] == arm]["n"].max() for arm in ("Size", "Moving"))
    note = f"Means of {still} seeds for still users and {moving} for moving ones; bars span all."
    figure.supxlabel(note, fontsize=8, color="0.3")
    figure.savefig(file, dpi=110)
