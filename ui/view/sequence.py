"""The latest messages, laid out for the sequence chart and for the map.

The chart has a lane for each agent that matters and a row of time. Stretches in which nothing
travels are cut out and marked, since a protocol of milliseconds would vanish between them.
"""

from collections import Counter
from operator import itemgetter
from statistics import median
from typing import Any, NamedTuple

from ...messaging.names import COORDINATOR, DRONE, SITE, USER, kind_of, site_name
from ...messaging.traffic import ARRIVED_S, FATE, RECEIVER, RESENT, SENDER, SENT_S, TYPE, PacketRow
from .view import View
from .words import duration

_HOPS_SHOWN = 14
_GAP_HOPS = 2.0
_MOST_SITE_LANES = 12
_MOST_ARROWS = 500
_MOST_ON_MAP = 1500
_SHORTEST_HOP_S = 1e-4
_SHARED_LANES = {SITE: "other sites", DRONE: "drones", USER: "users"}
_LOOK = itemgetter(TYPE, FATE, RESENT)
_ARRIVING = ("delivered", "in flight", "duplicate")


class Arrow(NamedTuple):
    """Messages that look alike. Times are in hops from now, with the gaps cut out."""

    start: float
    end: float
    sender_lane: int
    receiver_lane: int
    type: str
    fate: str
    resent: bool
    copies: int
    travel_ms: float | None


class _LaneOf(dict[str, int]):
    """An agent without a lane of its own shares that of its kind."""

    def __missing__(self, name: str) -> int:
        return self.setdefault(name, self[_SHARED_LANES[kind_of(name)]])


def sequence(view: View, selected: str | None, acks: bool) -> dict[str, Any]:
    now_s = view.snapshot.t_s
    records = [record for record in view.messages if acks or record[TYPE] != "Ack"]
    records.sort(key=itemgetter(SENT_S))
    hop_s = _usual_hop_s(records)
    lanes = _lanes(view, records, selected)
    lane_of = _LaneOf({name: lane for lane, name in enumerate(lanes)})
    alike = Counter(
        (r[SENT_S], r[ARRIVED_S], lane_of[r[SENDER]], lane_of[r[RECEIVER]], *_LOOK(r))
        for r in records
    )
    arrows, gaps, busy_from_s, cut_s = [], [], now_s, 0.0
    cuts: list[tuple[float, float]] = []
    for (sent_s, arrived_s, *rest), copies in sorted(
        alike.items(), key=lambda item: -_end_s(item[0], hop_s)
    ):
        end_s = _end_s((sent_s, arrived_s), hop_s)
        if (idle_s := busy_from_s - end_s) > _GAP_HOPS * hop_s:
            gaps.append(((busy_from_s + cut_s - now_s) / hop_s, _GAP_HOPS, duration(idle_s)))
            cuts.append((busy_from_s, idle_s))
            cut_s += idle_s - _GAP_HOPS * hop_s
        start, end = ((t_s + cut_s - now_s) / hop_s for t_s in (sent_s, end_s))
        if end < -_HOPS_SHOWN or len(arrows) == _MOST_ARROWS:
            break
        travel_ms = None if arrived_s is None else (arrived_s - sent_s) * 1e3
        arrows.append(Arrow._make((start, end, *rest, copies, travel_ms)))
        busy_from_s = min(busy_from_s, sent_s)
    # A crowded chart shows a shorter time, not an incomplete one.
    first = (
        max(-_HOPS_SHOWN, min(arrows[-1].end, -1)) if len(arrows) == _MOST_ARROWS else -_HOPS_SHOWN
    )
    events = [(_hops_from(now_s, t_s, cuts, hop_s), *rest) for t_s, *rest in view.events]
    return {
        "lanes": lanes,
        "arrows": arrows,
        "gaps": gaps,
        "first": first,
        "hop_ms": hop_s * 1e3,
        "events": [event for event in events if event[0] >= first],
    }


def _hops_from(now_s: float, t_s: float, cuts: list[tuple[float, float]], hop_s: float) -> float:
    """Where a time lies on the chart. Each cut is (its end, its length), and has a fixed width."""
    cut_s = sum(
        min(max(end_s - t_s, 0), idle_s) * (1 - _GAP_HOPS * hop_s / idle_s)
        for end_s, idle_s in cuts
    )
    return (t_s + cut_s - now_s) / hop_s


def on_map(view: View) -> list[tuple[str, str, float | None]]:
    """(sender, receiver, share of the way gone). No share: it was dropped in the last few hops."""
    now_s = view.snapshot.t_s
    records = [record for record in view.messages if record[TYPE] != "Ack"]
    since_s = now_s - 4 * _usual_hop_s(records)
    shown: dict[tuple[str, str, bool], float | None] = {}
    for record in records:
        sent_s, arrived_s = record[SENT_S], record[ARRIVED_S]
        if record[FATE] == "in flight":
            gone = (now_s - sent_s) / (arrived_s - sent_s) if arrived_s > sent_s else 0.0
            shown[record[SENDER], record[RECEIVER], True] = round(gone, 2)
        elif record[FATE] not in _ARRIVING and sent_s >= since_s:
            shown[record[SENDER], record[RECEIVER], False] = None
    return [(sender, receiver, gone) for (sender, receiver, _), gone in shown.items()][
        -_MOST_ON_MAP:
    ]


def _end_s(times_s: tuple, hop_s: float) -> float:
    """A dropped message is drawn for as long as most take."""
    return times_s[0] + hop_s if times_s[1] is None else times_s[1]


def _usual_hop_s(records: list[PacketRow]) -> float:
    arriving = (record for record in records[-200:] if record[ARRIVED_S] is not None)
    travels_s = [record[ARRIVED_S] - record[SENT_S] for record in arriving]
    return max(median(travels_s), _SHORTEST_HOP_S) if travels_s else 5e-3


def _lanes(view: View, records: list[PacketRow], selected: str | None) -> list[str]:
    """Every site if they are few, else the busiest. The inspected agent always has its own."""
    sites = [site_name(site) for site in range(view.run_facts.site_count)]
    if len(sites) > _MOST_SITE_LANES:
        load = Counter(name for record in records for name in (record[SENDER], record[RECEIVER]))
        ranked = sorted(sites, key=lambda name: (name != selected, -load[name]))
        busiest = set(ranked[: _MOST_SITE_LANES - 1])
        sites = [*(name for name in sites if name in busiest), "other sites"]
    own = [selected] if selected and kind_of(selected) in (DRONE, USER) else []
    return [COORDINATOR] * view.snapshot.has_coordinator + [*sites, *own, "drones", "users"]
