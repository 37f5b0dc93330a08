"""The latest messages, laid out for the sequence chart and for the map.

The chart has a lane for each agent that talks and a row of time. Stretches in which nothing
travels are cut out and marked, since a protocol of milliseconds would vanish between them.
"""

from collections import Counter
from operator import itemgetter
from statistics import median
from typing import Any, NamedTuple

from ...messaging.names import COORDINATOR, DRONE, SITE, USER, kind_of, number
from ...messaging.traffic import (
    ARRIVED_S,
    FATE,
    PATH,
    RECEIVER,
    RESENT,
    SENDER,
    SENT_S,
    TYPE,
    PacketRow,
)
from .view import View
from .words import duration

_HOPS_SHOWN = 14
_GAP_HOPS = 2.0
_MOST_STATION_LANES = 12
_MOST_ARROWS = 500
_MOST_ON_MAP = 1500
_SHORTEST_HOP_S = 1e-4
_PLURALS = {SITE: "sites", DRONE: "drones", USER: "users"}
_TIMES, _ENDS = itemgetter(SENT_S, ARRIVED_S), itemgetter(SENDER, RECEIVER)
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


def sequence(view: View, selected: str | None, acks: bool) -> dict[str, Any]:
    now_s = view.snapshot.t_s
    records = [record for record in view.messages if acks or record[TYPE] != "Ack"]
    records.sort(key=itemgetter(SENT_S))
    hop_s = _usual_hop_s(records)
    spans, gaps, cuts = _spans(records, now_s, hop_s)
    records = [record for record in records if _TIMES(record) in spans]
    lane_of = _lanes(records, selected)
    lanes = list(dict.fromkeys(lane_of.values()))
    row = {name: lanes.index(lane) for name, lane in lane_of.items()}
    alike = Counter((_TIMES(r), row[r[SENDER]], row[r[RECEIVER]], *_LOOK(r)) for r in records)
    latest = sorted(alike.items(), key=lambda item: -spans[item[0][0]][1])[:_MOST_ARROWS]
    arrows = []
    for ((sent_s, arrived_s), *rest), copies in latest:
        travel_ms = None if arrived_s is None else (arrived_s - sent_s) * 1e3
        arrows.append(Arrow._make((*spans[sent_s, arrived_s], *rest, copies, travel_ms)))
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


def _spans(
    records: list[PacketRow], now_s: float, hop_s: float
) -> tuple[dict[tuple, tuple[float, float]], list[tuple], list[tuple[float, float]]]:
    """Where the messages that fit start and end, by their times; the gaps; and their cuts."""
    spans, gaps, cuts, busy_from_s, cut_s = {}, [], [], now_s, 0.0
    for times_s in sorted(dict.fromkeys(map(_TIMES, records)), key=lambda t: -_end_s(t, hop_s)):
        sent_s, end_s = times_s[0], _end_s(times_s, hop_s)
        if (idle_s := busy_from_s - end_s) > _GAP_HOPS * hop_s:
            gaps.append(((busy_from_s + cut_s - now_s) / hop_s, _GAP_HOPS, duration(idle_s)))
            cuts.append((busy_from_s, idle_s))
            cut_s += idle_s - _GAP_HOPS * hop_s
        start, end = ((t_s + cut_s - now_s) / hop_s for t_s in (sent_s, end_s))
        if end < -_HOPS_SHOWN or len(spans) == _MOST_ARROWS:
            break
        spans[times_s], busy_from_s = (start, end), min(busy_from_s, sent_s)
    return spans, gaps, cuts


def _hops_from(now_s: float, t_s: float, cuts: list[tuple[float, float]], hop_s: float) -> float:
    """Where a time lies on the chart. Each cut is (its end, its length), and has a fixed width."""
    cut_s = sum(
        min(max(end_s - t_s, 0), idle_s) * (1 - _GAP_HOPS * hop_s / idle_s)
        for end_s, idle_s in cuts
    )
    return (t_s + cut_s - now_s) / hop_s


def on_map(view: View) -> list[tuple[str, str, float | None]]:
    """The ends of each one's leg, and the share of it gone. None: it has just been dropped."""
    now_s = view.snapshot.t_s
    records = [record for record in view.messages if record[TYPE] != "Ack"]
    since_s = now_s - 4 * _usual_hop_s(records)
    shown: dict[tuple[str, str, bool], float | None] = {}
    for record in records:
        sent_s, arrived_s = record[SENT_S], record[ARRIVED_S]
        path = record[PATH].split() if record[PATH] else _ENDS(record)
        if record[FATE] == "in flight":
            gone = (now_s - sent_s) / (arrived_s - sent_s) if arrived_s > sent_s else 0.0
            leg = min(int(legs_gone := gone * (len(path) - 1)), len(path) - 2)  # at an even pace
            shown[path[leg], path[leg + 1], True] = round(legs_gone - leg, 2)
        elif record[FATE] not in _ARRIVING and sent_s >= since_s:
            leg = (len(path) - 2) * (kind_of(path[-1]) == USER)  # the likeliest to fail
            shown[path[leg], path[leg + 1], False] = None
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


def _lanes(records: list[PacketRow], selected: str | None) -> dict[str, str]:
    """The lane of each agent that talks, and of the inspected one, from the top down.

    Users share a lane. If there are too many stations, those that talk most with other than users
    have their own.
    """
    load, among_stations = Counter[str](), Counter[str]()
    for ends, count in Counter(map(_ENDS, records)).items():
        with_user = USER in map(kind_of, ends)
        for name in ends:
            load[name] += count
            among_stations[name] += count * (not with_user)
    agents = sorted({*load, *filter(None, [selected])}, key=_place)
    stations = [name for name in agents if kind_of(name) in (SITE, DRONE)]
    stations.sort(key=lambda name: (name != selected, -among_stations[name], -load[name]))
    own = {COORDINATOR, selected, *stations[:_MOST_STATION_LANES]}
    lanes = {name: name for name in agents if name in own}
    for kind in (SITE, DRONE, USER):
        rest = [name for name in agents if kind_of(name) == kind and name not in own]
        shared = "other " * any(kind_of(name) == kind for name in lanes) + _PLURALS[kind]
        lanes |= dict.fromkeys(rest, rest[0] if len(rest) == 1 and kind != USER else shared)
    return dict(sorted(lanes.items(), key=lambda item: _place(item[0], item[0] != item[1])))


def _place(name: str, shares: bool = False) -> tuple[int, bool, int]:
    if name == COORDINATOR:
        return -1, False, 0
    return (SITE, DRONE, USER).index(kind_of(name)), shares, number(name)
