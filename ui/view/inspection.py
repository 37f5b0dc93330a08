"""One agent's card: what it knows and how old that is, its load, and what holds it back."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...messaging.names import (
    COORDINATOR,
    DRONE,
    SITE,
    USER,
    drone_name,
    kind_of,
    number,
    site_name,
)
from ...radio.allocation.fairness import fair_rate
from ...scenarios.errors import counted, listed
from ...scenarios.geography import in_words
from .batteries import airframe_in, charge, spare_in_words
from .radio_views import Gains, gains
from .thoughts import STATE, Thought, state_of, thoughts
from .view import View
from .words import age, digits, share, survey_age

# A capacity binds if 1% more of it gives at least 0.01% more rate.
_LEAST_GAIN = 0.01


class Gauge(NamedTuple):
    name: str
    text: str
    used: float
    binds: bool


@dataclass
class Card:
    name: str
    kind: str
    own_name: str | None = None
    """From the user's file."""
    verdict: str = ""
    facts: list[tuple[str, str]] = field(default_factory=list)
    gauges: list[Gauge] = field(default_factory=list)
    state: str = ""
    shown: list[tuple[str, str]] = field(default_factory=list)
    """What its behaviour shows, but for the state."""
    thoughts: list[Thought] = field(default_factory=list)


def inspect(view: View, name: str) -> Card | None:
    """None if the run has no such agent."""
    if not view.has(name):
        return None
    describe = {COORDINATOR: _coordinator, SITE: _site, DRONE: _drone, USER: _user}[kind_of(name)]
    card = describe(view, name)
    if name in view.snapshot.empty_places:
        verdict = f"No airframe fills this place, and {spare_in_words(view, name)}."
        return Card(name, "empty place", card.own_name, verdict)
    if name in view.snapshot.crashed:
        return Card(name, card.kind, card.own_name, "It is down: it hears and sends nothing.")
    card.state, card.thoughts = state_of(view, name), thoughts(view, name)
    shown = view.snapshot.shown.get(name, {})
    card.shown = [(key, _text(shown[key])) for key in shown if key != STATE or not card.state]
    return card


def _add_position(view: View, card: Card, xy_m: np.ndarray) -> None:
    if projection := view.run_facts.layout.projection:
        (latitude,), (longitude,) = projection.to_degrees(xy_m)
        card.facts.append(("Position", in_words((latitude, longitude))))


def _text(fact: Any) -> str:
    """Of something that a behaviour shows."""
    if isinstance(fact, list | tuple):
        texts = (f"({_text(one)})" if isinstance(one, list | tuple) else _text(one) for one in fact)
        return listed(texts, most=12) or "none"
    if isinstance(fact, float):
        return "-" * (fact < 0) + digits(abs(fact))
    return "none" if fact is None else str(fact)[:200]


def _coordinator(view: View, name: str) -> Card:
    known = view.snapshot.knowledge.get(name, {})
    card = Card(name, "", facts=_leader_facts(view, known))
    if name in view.snapshot.leaders:
        card.verdict = known.get("role", "It leads.")
    elif view.snapshot.runs_strategy:
        local = view.run_facts.local_handovers
        card.verdict = "It has no plan now." if local else "It does not lead now."
    return card


def _site(view: View, name: str) -> Card:
    site, snapshot = number(name), view.snapshot
    card = _station(view, Card(name, "site", _named(view.run_facts.layout.site_names, site)), site)
    hosted = [drone_name(drone) for drone in np.flatnonzero(snapshot.drone_host == site).tolist()]
    card.facts.append(
        ("Would host" if _planned(view) else "Hosts", listed(hosted, most=6) or "no drone")
    )
    layout = view.run_facts.layout
    if sectors := layout.sectors:
        aim = f"facing {sectors.azimuth_deg[site]:g}°, tilted by {sectors.tilt_deg[site]:g}°"
        card.facts.append(("Sector", f"of m{layout.site_masts[site]}, {aim}"))
    _add_position(view, card, layout.site_xyz_m[site])
    known = snapshot.knowledge.get(name, {})
    if "reports" in known:
        reports = counted(known["reports"], "report")
        if known["reports"]:
            ages = (age(view, known[f"{end}_report_s"]) for end in ("newest", "oldest"))
            reports += f", {' to '.join(dict.fromkeys(ages))} old"
        card.facts.append(("Knows", reports))
    if leading := _leader_facts(view, known):
        card.kind = "site, leading"
        card.facts += leading[:2]
    elif "leader" in known:
        heard = f"{known['leader']}, heard {age(view, known['leader_heard_s'])} ago"
        card.facts.append(("Follows", heard))
    return card


def _drone(view: View, name: str) -> Card:
    drone, snapshot, run_facts = number(name), view.snapshot, view.run_facts
    kind = f"drone at {snapshot.drone_xyz_m[drone, 2]:.0f} m"
    card = Card(name, kind, _named(run_facts.layout.drone_names, drone))
    _station(view, card, run_facts.site_count + drone)
    if (host := snapshot.drone_host[drone]) >= 0:
        band_mhz, sinr_db = snapshot.backhaul_mhz[drone], snapshot.backhaul_sinr_db[drone]
        link = f"{digits(band_mhz)} MHz at {sinr_db:.1f} dB"
        card.facts.append(
            ("Would use" if _planned(view) else "Backhaul", f"{site_name(host)}, {link}")
        )
    else:
        card.verdict = "It has no backhaul, so it serves nobody."
    if buildings := run_facts.layout.buildings:
        drone_m, users = snapshot.drone_xyz_m[[drone]], len(snapshot.user_ids)
        seen = buildings.sees_users(drone_m, run_facts.system.air.xyz_m(snapshot.user_xy_m)).sum()
        sight = f"{seen:,} of {counted(users, 'user')}"
        if host >= 0:
            sees_host = buildings.in_sight(drone_m, run_facts.layout.site_xyz_m[[host]]).item()
            sight += f", {'and' if sees_host else 'but not'} its host"
        card.facts.append(("Sees", sight))
    if row := airframe_in(view, name):
        text = f"{digits(row.battery_wh)} of {run_facts.settings.drones.battery_wh:g} Wh"
        card.gauges.append(Gauge("battery", text, charge(view, row), False))
        card.facts.append(("Airframe", f"{row.airframe}; {spare_in_words(view, name)}"))
    backhaul, interference = snapshot.indicators[drone]
    if not np.isnan(backhaul) and not view.supposition:
        losses = f"backhaul {share(backhaul)}, interference {share(interference)}"
        card.facts.append(("Indicators", f"{losses}; rated {survey_age(view)}"))
    if "ordered_s" in (known := snapshot.knowledge.get(name, {})) and not view.supposition:
        ordered_s = known["ordered_s"]
        order = "no order yet" if ordered_s is None else f"an order {age(view, ordered_s)} old"
        if view.anticipates and (host < 0 or known["host"] != site_name(host)):
            given = "it is told its host when the search ends"
        else:
            given = f"its host is {known['host']}" if known["host"] else "it has no host"
        card.facts.append(("Knows", f"{order}; {given}"))
    _add_position(view, card, snapshot.drone_xyz_m[drone])
    return card


def _planned(view: View) -> bool:
    """Whether the snapshot's hosts are those that drones would have."""
    return view.anticipates or view.supposition is not None


def _user(view: View, name: str) -> Card:
    snapshot, run_facts = view.snapshot, view.run_facts
    card = Card(name, "user", _named(run_facts.layout.user_names, number(name)))
    rows = np.flatnonzero(snapshot.user_ids == number(name))
    if not len(rows):
        card.verdict = "Not in the area now."
        return card
    row = int(rows[0])
    station, seat = int(snapshot.user_station[row]), int(snapshot.seats[row])
    if number(name) in snapshot.unheard_ids:
        card.verdict = "Unheard: every station is below the least SINR, so nobody knows of it."
    elif station < 0 <= seat:
        card.verdict = "Unserved: its link, or its drone's backhaul, is below the least SINR."
        link = f"{run_facts.station_name(seat)}, at {snapshot.user_sinr_db[row]:.1f} dB SINR"
        card.facts.append(("Station", link))
    elif station < 0:
        card.verdict = "Unserved: no working station has room for it, or it has yet to join one."
    else:
        _add_limits(
            view, card, station, gains(run_facts.system, snapshot, station, row), "its rate"
        )
        rate_mbps, band_mhz = snapshot.user_rate_mbps[row], snapshot.user_bandwidth_mhz[row]
        link = f"{run_facts.station_name(station)}, at {snapshot.user_sinr_db[row]:.1f} dB SINR"
        card.facts.append(("Station", link))
        card.facts.append(("Rate", f"{digits(rate_mbps)} Mbit/s on {digits(band_mhz)} MHz"))
    if len(snapshot.user_demand_mbps):
        _add_demand(view, card, row)
    ground_mbps = snapshot.ground_rate_mbps[row]
    card.facts.append(("No drones", f"{digits(ground_mbps)} Mbit/s" if ground_mbps else "unserved"))
    if not np.isnan(reported_s := snapshot.user_reported_s[row]):
        how = "known to its station as of" if run_facts.instant else "reported"
        card.facts.append(("Knows", f"its own signals, {how} {age(view, reported_s)} ago"))
    _add_position(view, card, snapshot.user_xy_m[row])
    return card


def _add_demand(view: View, card: Card, row: int) -> None:
    snapshot = view.snapshot
    demand_mbps, rate_mbps = snapshot.user_demand_mbps[row], snapshot.user_rate_mbps[row]
    if np.isinf(demand_mbps):
        return card.facts.append(("Wants", "as much as it can get"))
    is_short = snapshot.user_ids[row] in snapshot.short_ids
    state = f"is {digits(demand_mbps - rate_mbps)} short" if is_short else "is satisfied"
    card.facts.append(("Wants", f"{digits(demand_mbps)} Mbit/s, and {state}"))
    if rate_mbps >= demand_mbps:
        card.verdict = "It gets all that it wants."


def _station(view: View, card: Card, station: int) -> Card:
    run_facts, snapshot = view.run_facts, view.snapshot
    users, settings = int(view.station_users[station]), run_facts.settings
    load = f"{users:,} of {settings.radio.max_users:,}"
    if users:
        rates_mbps = snapshot.user_rate_mbps[snapshot.user_station == station].astype(float)
        load += f", fair rate {digits(fair_rate(rates_mbps, settings.alpha))} Mbit/s"
        found = gains(run_facts.system, snapshot, station)
        _add_limits(view, card, station, found, "their fair rate")
    else:
        card.verdict = "It serves no user itself."
        _add_gauges(view, card, station, Gains(0, 0, 0))
    if too_weak := int((snapshot.seats == station).sum()) - users:
        load += f"; {too_weak:,} more below the least SINR"
    if short := int(
        np.isin(snapshot.user_ids[snapshot.seats == station], snapshot.short_ids).sum()
    ):
        load += f"; {short:,} short of their demand"
    card.facts.append(("Users", load))
    return card


def _add_limits(view: View, card: Card, station: int, found: Gains, rate: str) -> None:
    _add_gauges(view, card, station, found)
    gain, limit = max(zip(found, Gains._fields, strict=True))
    if gain >= _LEAST_GAIN:
        card.verdict = f"The {limit} binds: 1% more of it adds {gain:.2g}% to {rate}."
    else:
        card.verdict = f"No one limit binds: a little more of any would not raise {rate}."


def _add_gauges(view: View, card: Card, station: int, found: Gains) -> None:
    snapshot, sites, system = view.snapshot, view.run_facts.site_count, view.run_facts.system
    site = station if station < sites else int(snapshot.drone_host[station - sites])
    if site < 0:
        return
    hosted, bands = snapshot.drone_host == site, system.bands
    carried_mbps = view.station_mbps[site] + view.station_mbps[sites:][hosted].sum()
    band_mhz = bands.ground_mhz if station < sites else bands.drone_mhz
    loads = (
        (station, view.station_mhz[station], band_mhz, "MHz"),
        (site, snapshot.backhaul_mhz[hosted].sum(), bands.backhaul_mhz, "MHz"),
        (site, carried_mbps, system.backbone_mbps[site], "Mbit/s"),
    )
    for limit, gain, (owner, used, whole, unit) in zip(Gains._fields, found, loads, strict=True):
        name = f"{view.run_facts.station_name(owner)} {limit}"
        text = f"{digits(used)} of {whole:g} {unit}"
        card.gauges.append(Gauge(name, text, float(used / whole), gain >= _LEAST_GAIN))


def _leader_facts(view: View, known: dict[str, Any]) -> list[tuple[str, str]]:
    if "live_sites" not in known:
        return []
    census = counted(known["counted_users"], "user")
    if known["counted_from_s"] is not None:
        census += f", by reports {age(view, known['counted_from_s'])} old on average"
    alive = ", ".join(counted(len(known[f"live_{kind}s"]), kind) for kind in ("site", "drone"))
    facts = [("Counts", census), ("Thinks alive", alive), ("Epoch", str(known["epoch"]))]
    if not np.isnan(view.snapshot.planned_mbps):
        facts.append(("Plans for", f"a fair rate of {digits(view.snapshot.planned_mbps)} Mbit/s"))
    return facts


def _named(names: tuple[str, ...] | None, index: int) -> str | None:
    return names[index] if names else None
