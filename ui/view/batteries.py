"""What batteries add to the page."""

from typing import Any

from ...results.airframes import IN_PLACE, AirframeRow
from ...scenarios.errors import listed
from .view import View

_AT_THE_DEPOT = ("ready", "charging")


def batteries_on_map(view: View) -> dict[str, Any] | None:
    depot, rows = view.run_facts.depot, view.snapshot.airframes
    if depot is None:
        return None
    states = [row.state for row in rows]
    waiting = [f"{states.count(state)} {state}" for state in _AT_THE_DEPOT if state in states]
    return {
        "depot_m": depot.xyz_m[:2].tolist(),
        "depot_words": " · ".join(["depot", *waiting]),
        "charges": {row.drone: charge(view, row) for row in rows if row.state in IN_PLACE},
        "empty": view.snapshot.empty_places,
        "in_transit": [
            {
                "name": row.airframe,
                "at_m": [round(row.x_m, 1), round(row.y_m, 1)],
                "words": f"{_heading(row)} · {charge(view, row):.0%}",
            }
            for row in in_transit(view)
        ],
    }


def in_transit(view: View) -> list[AirframeRow]:
    return [row for row in view.snapshot.airframes if row.state in ("outbound", "returning")]


def charge(view: View, row: AirframeRow) -> float:
    """As a share of a full battery."""
    return round(row.battery_wh / (view.settings.drones.battery_wh or 1.0), 4)


def airframe_in(view: View, drone: str) -> AirframeRow | None:
    rows = view.snapshot.airframes
    return next((row for row in rows if row.drone == drone and row.state in IN_PLACE), None)


def spare_in_words(view: View, drone: str) -> str:
    coming = [r.airframe for r in in_transit(view) if (r.drone, r.state) == (drone, "outbound")]
    return f"the spare {listed(coming)} is on its way" if coming else "no spare is on its way"


def _heading(row: AirframeRow) -> str:
    return f"to {row.drone}" if row.state == "outbound" else "returning"
