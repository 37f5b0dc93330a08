"""A run's figures beside the ground network's, for the terminal and for notebooks."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any, NamedTuple

from ..scenarios.errors import counted
from .comparison import ALL_USERS, SERVED_USERS, compare_with_ground, floor_text, leading_prefix

_ROWS = (
    ("Fair rate (Mbit/s)", "fair_rate_mbps", "{:.4g}"),
    ("Total (Mbit/s)", "total_mbps", "{:,.1f}"),
    ("Minimum (Mbit/s)", "min_mbps", "{:.3g}"),
    ("Jain's index", "jain", "{:.3f}"),
    ("Outage", "outage", "{:.1%}"),
    ("Unserved users", "unserved", "{:,.0f}"),
)
_ROWS_WITH_UNSERVED = (
    (f"{ALL_USERS} (Mbit/s)", "all_fair_rate_mbps", "{:.4g}"),
    (f"{SERVED_USERS} (Mbit/s)", "fair_rate_mbps", "{:.4g}"),
    *_ROWS[1:],
)
_SATISFIED = ("Satisfied", "satisfied", "{:.1%}")


class FigureTable(NamedTuple):
    title: str
    header: tuple[str, str, str]
    rows: list[tuple[str, ...]]
    advice: str
    """On how to read it; may be empty."""
    remarks: list[str]
    """The run's failure, if any, and its notes."""

    def html(self) -> str:
        def each(tag: str, texts: Iterable[str]) -> str:
            return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

        body = "".join(f"<tr>{each('th', row[:1])}{each('td', row[1:])}</tr>" for row in self.rows)
        return (
            f"{each('p', [self.title])}<table><thead><tr>{each('th', self.header)}</tr></thead>"
            f"<tbody>{body}</tbody></table>{each('p', filter(None, [self.advice, *self.remarks]))}"
        )


def figure_table(summary: Mapping[str, Any]) -> FigureTable:
    timed = "mean_fair_rate_mbps" in summary
    users = counted(summary["users"], "user") + (" at the end" if timed else "")
    method = summary["strategy"] or summary["protocol"]
    title = (
        f"{method} on {summary['engine']}, α = {float(summary['alpha']):g}, "
        f"seed {summary['seed']}: {counted(summary['sites'], 'site')}, {users}"
    )
    header = (
        f"Mean over {summary['duration_s']:g} s" if timed else "",
        "Ground, no delay" if timed else "Ground",
        counted(summary["drones"], "drone"),
    )
    prefix, of_all, rows = leading_prefix(summary), compare_with_ground(summary).of_all, []
    satisfied = [_SATISFIED] if summary.get("users_with_demand") else []
    for label, key, form in (*(_ROWS_WITH_UNSERVED if of_all else _ROWS), *satisfied):
        values = (summary[f"{prefix}ground_{key}"], summary[prefix + key])
        form = "{:,.1f}" if timed and key == "unserved" else form
        rows.append((label, *("" if value is None else form.format(value) for value in values)))
    if unheard := summary.get("mean_unheard", summary.get("unheard")):
        rows.append(("Of those, unheard", "", f"{unheard:,.{int(timed)}f}"))
    rows += [(name, "", f"{value:.4g}") for name, value in summary.get("metrics", {}).items()]
    floor = floor_text(summary["rate_floor_mbps"])
    advice = f"Some users are unserved, so compare by the first row, which {floor}." * of_all
    if of_all and float(summary["alpha"]) == float("inf"):
        advice = "Some users are unserved, so at this α compare by their number, then by row two."
    remarks = [f"The run did not finish. {summary['failure']}"] if summary["failure"] else []
    remarks += [f"Note: {note}" for note in summary["notes"]]
    return FigureTable(title, header, rows, advice, remarks)
