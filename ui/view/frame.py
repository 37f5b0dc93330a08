"""A frame: all that the browser draws, as JSON. Each is whole, so any may be skipped."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic_core import to_json

from ...scenarios.errors import counted
from . import words
from .batteries import batteries_on_map
from .comparison import comparison
from .guide import guide
from .history import COURSE_COLUMNS, distribution, significant
from .inspection import inspect
from .radio_views import sinr_map_db
from .sequence import on_map, sequence
from .view import View


@dataclass(frozen=True)
class Wishes:
    """What the viewer has asked for that costs time to work out."""

    selected: str | None = None
    sinr: bool = False
    acks: bool = False
    group: tuple[str, ...] = ()
    """The agents that the viewer means to cut off."""


def frame(view: View, wishes: Wishes, **extras: Any) -> bytes:
    snapshot, history = view.snapshot, view.history
    card = inspect(view, wishes.selected) if wishes.selected else None
    selected = card.name if card else None
    course = history.course(view.moments, view.of_all)
    content = {
        "words": _words(view),
        "map": _map(view, wishes),
        "course": dict(zip(COURSE_COLUMNS, course.T.tolist(), strict=True)),
        "events": view.events,
        **comparison(view),
        "trial": _trial(view),
        "of_all": view.of_all,
        "rate_scale_mbps": history.rate_scale_mbps,
        "outage_mbps": view.run_facts.settings.radio.outage_mbps,
        "rates": distribution(snapshot.user_rate_mbps),
        "ground_rates": distribution(snapshot.ground_rate_mbps),
        "indicators": snapshot.indicators.tolist() if snapshot.runs_strategy else None,
        "drone_users": view.station_users[view.run_facts.site_count :].tolist(),
        "least_fit": view.least_fit,
        "traffic": {
            "by_type": snapshot.messages,
            "dropped": snapshot.dropped,
            "resent": snapshot.resent,
        },
        "sequence": sequence(view, selected, wishes.acks),
        "card": card,
    }
    return to_json(content | extras, inf_nan_mode="null")


def _words(view: View) -> dict[str, Any]:
    snapshot = view.snapshot
    rows = [
        (counted(len(snapshot.drone_xyz_m), "drone") + "*" * view.anticipates, snapshot.figures),
        ("Ground alone", snapshot.ground_figures),
    ]
    if view.supposition:
        rows = [("If so*", snapshot.figures), ("As it is*", view.supposition.baseline.figures)]
    names, cells = words.figure_names(view.of_all), []
    has_demand = view.run_facts.layout.demand_mbps is not None
    for name, figures in rows:
        satisfied = [f"{figures.satisfied:.1%}"] * has_demand
        cells.append((name, *words.figure_texts(figures, view.of_all), *satisfied))
    surveyed = not np.isnan(snapshot.indicators).all()
    return {
        "phase": snapshot.phase,
        "clock": words.clock(view),
        "headline": words.headline(view),
        "trouble": words.trouble(view),
        "remark": words.remark(view),
        "setting": words.setting(view),
        "figure_names": (*names, "Satisfied") if has_demand else names,
        "figures": cells,
        "footnote": words.footnote(view),
        "metrics": words.metrics(view),
        "rated": words.survey_age(view) if surveyed else "",
        "guide": guide(view),
    }


def _trial(view: View) -> dict[str, Any] | None:
    if not view.supposition:
        return None
    (baseline, moved, _), figures = view.supposition, view.snapshot.figures
    return {
        "fair_mbps": figures.all_fair_rate_mbps if view.of_all else figures.fair_rate_mbps,
        "baseline_rates": distribution(baseline.user_rate_mbps),
        "moves": [(drone, _rounded(baseline.drone_xyz_m[drone, :2])) for drone in moved],
    }


def _map(view: View, wishes: Wishes) -> dict[str, Any]:
    snapshot, run_facts = view.snapshot, view.run_facts
    airspace, sectors, sinr_db = run_facts.layout.airspace, run_facts.layout.sectors, None
    if wishes.sinr and run_facts.knows_signals:
        exact_db = sinr_map_db(run_facts.system, snapshot, airspace.low_m, airspace.high_m)
        sinr_db = _rounded(exact_db)
    return {
        "area_m": [*airspace.low_m[:2].tolist(), *airspace.high_m[:2].tolist()],
        "bounds_m": run_facts.bounds_m.ravel().tolist(),
        "degrees": run_facts.degrees,
        "no_fly_m": [_rounded(outline_m) for outline_m in airspace.no_fly],
        "user_height_m": run_facts.settings.users.height_m,
        "sites_m": _rounded(run_facts.layout.site_xyz_m[:, :2]),
        "azimuths_deg": sectors and _rounded(sectors.azimuth_deg),
        "user_ids": snapshot.user_ids.tolist(),
        "user_x_m": _rounded(snapshot.user_xy_m[:, 0]),
        "user_y_m": _rounded(snapshot.user_xy_m[:, 1]),
        "user_station": snapshot.user_station.tolist(),
        "unheard_rows": np.flatnonzero(np.isin(snapshot.user_ids, snapshot.unheard_ids)).tolist(),
        "short_rows": np.flatnonzero(np.isin(snapshot.user_ids, snapshot.short_ids)).tolist(),
        "has_demand": run_facts.layout.demand_mbps is not None,
        "over_radio": run_facts.settings.network.over_radio,
        "user_mbps": significant(snapshot.user_rate_mbps),
        "drones_m": snapshot.drone_xyz_m.tolist(),
        "targets_m": _rounded(snapshot.drone_target_m[:, :2]),
        "hosts": snapshot.drone_host.tolist(),
        "backhaul_mbps": view.station_mbps[run_facts.site_count :].tolist(),
        "trails_m": _rounded(view.history.trails_m(view.moments)),
        "tried_m": _rounded(view.tried_m),
        "refused_m": _rounded(view.history.refused_m(view.moments)),
        "taken_m": _rounded(view.taken_m),
        "crashed": snapshot.crashed,
        "batteries": batteries_on_map(view),
        "cut_off": [name for island in snapshot.islands for name in island],
        "group": wishes.group,
        "leaders": snapshot.leaders,
        "has_coordinator": snapshot.has_coordinator,
        "messages": on_map(view),
        "sinr_db": sinr_db,
        "knows_signals": run_facts.knows_signals,
    }


def _rounded(values: np.ndarray) -> list:
    return values.astype(float).round(1).tolist()
