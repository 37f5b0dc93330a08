"""A frame: all that the browser draws, as JSON. Each is whole, so any may be skipped."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic_core import to_json

from ..scenarios.errors import counted
from . import words
from .history import COURSE_COLUMNS
from .inspection import inspect
from .radio_views import sinr_map_db
from .sequence import on_map, sequence
from .view import View

_DISTRIBUTION_POINTS = 250


@dataclass(frozen=True)
class Wishes:
    """What the viewer has asked for that costs time to work out."""

    selected: str | None = None
    sinr: bool = False
    acks: bool = False


def frame(view: View, wishes: Wishes, **extras: Any) -> bytes:
    snapshot, history = view.snapshot, view.history
    card = inspect(view, wishes.selected) if wishes.selected else None
    selected = card.name if card else None
    course = history.course(view.moments, view.of_all)
    content = {
        "words": _words(view),
        "map": _map(view, wishes),
        "course": dict(zip(COURSE_COLUMNS, course.T.tolist(), strict=True)),
        "of_all": view.of_all,
        "rate_scale_mbps": history.rate_scale_mbps,
        "outage_mbps": view.run_facts.settings.radio.outage_mbps,
        "rates": _distribution(snapshot.user_rate_mbps),
        "ground_rates": _distribution(snapshot.ground_rate_mbps),
        "indicators": snapshot.indicators.tolist(),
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
    snapshot, run_facts = view.snapshot, view.run_facts
    effort = f"{counted(snapshot.iterations, 'iteration')}, {counted(snapshot.probes, 'probe')}"
    setting = [run_facts.title(snapshot), counted(snapshot.figures.users, "user")]
    setting += [effort] * (snapshot.runs_strategy or snapshot.probes > 0)
    return {
        "phase": snapshot.phase,
        "clock": words.clock(view),
        "headline": words.headline(view),
        "trouble": words.trouble(view),
        "setting": " · ".join(setting),
        "figure_names": words.figure_names(view.of_all),
        "figures": [
            (
                counted(len(snapshot.drone_xyz_m), "drone") + "*" * view.anticipates,
                *words.figure_texts(snapshot.figures, view.of_all),
            ),
            ("Ground alone", *words.figure_texts(snapshot.ground_figures, view.of_all)),
        ],
        "footnote": "* Once users have handed over. " * view.anticipates + words.floor_note(view),
        "strategy": run_facts.strategy if snapshot.runs_strategy else None,
    }


def _map(view: View, wishes: Wishes) -> dict[str, Any]:
    snapshot, run_facts = view.snapshot, view.run_facts
    airspace, sinr_db = run_facts.layout.airspace, None
    if wishes.sinr and run_facts.knows_signals:
        exact_db = sinr_map_db(run_facts.system, snapshot, airspace.low_m, airspace.high_m)
        sinr_db = _rounded(exact_db)
    return {
        "area_m": [*airspace.low_m[:2].tolist(), *airspace.high_m[:2].tolist()],
        "no_fly_m": [_rounded(outline_m) for outline_m in airspace.no_fly],
        "sites_m": _rounded(run_facts.layout.site_xyz_m[:, :2]),
        "user_ids": snapshot.user_ids.tolist(),
        "user_x_m": _rounded(snapshot.user_xy_m[:, 0]),
        "user_y_m": _rounded(snapshot.user_xy_m[:, 1]),
        "user_station": snapshot.user_station.tolist(),
        "user_mbps": snapshot.user_rate_mbps.tolist(),
        "drones_m": snapshot.drone_xyz_m.tolist(),
        "targets_m": _rounded(snapshot.drone_target_m[:, :2]),
        "hosts": snapshot.drone_host.tolist(),
        "backhaul_mbps": view.station_mbps[run_facts.site_count :].tolist(),
        "trails_m": _rounded(view.history.trails_m(view.moments)),
        "tried_m": _rounded(view.tried_m),
        "refused_m": _rounded(view.history.refused_m(view.moments)),
        "taken_m": _rounded(view.taken_m),
        "crashed": snapshot.crashed,
        "cut_off": [name for island in snapshot.islands for name in island],
        "leaders": snapshot.leaders,
        "has_coordinator": snapshot.has_coordinator,
        "messages": on_map(view),
        "sinr_db": sinr_db,
        "knows_signals": run_facts.knows_signals,
    }


def _distribution(rates_mbps: np.ndarray) -> dict[str, list[float]]:
    """Points that lie on the distribution of everybody's rates, the unserved at 0."""
    count = len(rates_mbps)
    ranks = np.linspace(0, count - 1, min(count, _DISTRIBUTION_POINTS)).round().astype(int)
    return {
        "mbps": np.sort(rates_mbps)[ranks].tolist(),
        "share": ((ranks + 1) / max(count, 1)).tolist(),
    }


def _rounded(values: np.ndarray) -> list:
    return values.astype(float).round(1).tolist()
