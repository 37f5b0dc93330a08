"""What is happening, and the figures of the moment, in plain words."""

import numpy as np

from ...messaging.names import COORDINATOR, drone_name
from ...radio.allocation.satisfaction import SATISFYING_SHARE
from ...radio.service import Figures
from ...results.comparison import ALL_USERS, floor_text, rate_key
from ...scenarios.errors import counted, listed
from .thoughts import state_of
from .view import Supposition, View

_MOST_METRICS = 40


def digits(value: float) -> str:
    """Three significant digits, and no exponent unless the value is tiny."""
    if value >= 999.5:
        return f"{value:,.0f}"
    return f"{value:#.3g}".rstrip(".") if value else "0"


def share(value: float) -> str:
    """Never rounds something down to nothing."""
    return "under 1%" if 1e-9 < value < 0.005 else f"{max(value, 0):.0%}"


def duration(span_s: float) -> str:
    return f"{span_s * 1e3:.0f} ms" if span_s < 0.9995 else f"{digits(span_s)} s"


def clock(view: View) -> str:
    return f"{view.snapshot.t_s:,.3f} s"


def figure_names(of_all: bool) -> tuple[str, ...]:
    return f"{ALL_USERS if of_all else 'Fair rate'}, Mbit/s", "Unserved", "Jain's index", "Outage"


def figure_texts(figures: Figures, of_all: bool) -> tuple[str, ...]:
    """In the order of `figure_names`."""
    fair = digits(figures.all_fair_rate_mbps if of_all else figures.fair_rate_mbps)
    return fair, f"{figures.unserved:,}", f"{figures.jain:.3f}", f"{figures.outage:.1%}"


def metrics(view: View) -> list[tuple[str, str]]:
    """The protocol's own, by name."""
    texts = [(name, _any_number(value)) for name, value in sorted(view.snapshot.metrics.items())]
    more = len(texts) - _MOST_METRICS
    return texts[:_MOST_METRICS] + [("and", f"{more:,} more")] * (more > 0)


def _any_number(value: float) -> str:
    if not abs(value) < 1e12:
        return f"{value:.3g}"
    return "−" * (value < 0) + (f"{abs(value):,.0f}" if value % 1 == 0 else digits(abs(value)))


def floor_note(view: View) -> str:
    floor = floor_text(view.run_facts.settings.radio.rate_floor_mbps)
    return f"The fair rate of all {floor}." if view.of_all else ""


def footnote(view: View) -> str:
    outage_mbps = view.settings.radio.outage_mbps
    notes = ["* Once users have handed over."] * bool(view.anticipates or view.supposition)
    notes += [f"Outage is the share of users below {outage_mbps:g} Mbit/s.", floor_note(view)]
    if view.run_facts.layout.demand_mbps is not None:
        notes.append(f"A satisfied user gets {SATISFYING_SHARE:.0%} of its demand.")
    return " ".join(filter(None, notes))


def setting(view: View) -> str:
    snapshot, everyone = view.snapshot, view.settings.users.count
    users = counted(everyone, "user")
    if snapshot.figures.users < everyone:
        users = f"{snapshot.figures.users:,} of {users} present"
    parts = [view.run_facts.title(snapshot), users]
    if snapshot.runs_strategy:
        parts.append(
            f"{counted(snapshot.iterations, 'iteration')}, {counted(snapshot.probes, 'probe')}"
        )
    elif snapshot.probes:
        parts.append(counted(snapshot.probes, "probe"))
    return " · ".join(parts)


def age(view: View, since_s: float) -> str:
    return duration(max(view.snapshot.t_s - float(since_s), 0.0))


def survey_age(view: View) -> str:
    return "≤ " * (not view.run_facts.is_dated) + f"{age(view, view.snapshot.surveyed_s)} ago"


def remark(view: View) -> str:
    """What the figures would not explain by themselves."""
    if view.supposition:
        return "This is a trial. The run and its downloads are unchanged."
    run_facts, move = view.run_facts, view.history.first_move(view.moments, view.of_all)
    launched = view.snapshot.runs_strategy and run_facts.layout.drone_start_xyz_m is None
    # Over local handovers, drones hear of a plan only once it is finished.
    if move is None or run_facts.timed or run_facts.local_handovers or not launched:
        return ""
    (_, before_mbps), (t_s, after_mbps) = move[:, :2]
    if after_mbps >= before_mbps or any(e.kind == "fault" and e.t_s < t_s for e in view.events):
        return ""
    return (
        f"The first fall, from {digits(before_mbps)} to {digits(after_mbps)}, is the search's "
        "rough first guess replacing the launch points above the sites."
    )


def headline(view: View) -> str:
    snapshot, drones = view.snapshot, len(view.snapshot.drone_xyz_m)
    if view.supposition:
        return _supposing(view, view.supposition)
    if snapshot.phase in ("waiting", "running") and (silence := _silence(view)):
        return silence
    local = view.run_facts.local_handovers
    match snapshot.phase:
        case "gathering" if local and COORDINATOR in snapshot.crashed:
            return "The coordinator is down, and users go on handing over without it."
        case "gathering" if local:
            return "What the stations know of their users is gathered for a plan."
        case "handing over" if local:
            return _waiting(view)
        case "gathering":
            return "Users report what they hear, and are counted."
        case "surveying":
            return _surveying(view)
        case "probing":
            return _probing(view)
        case "handing over":
            return "The search is over. Users are told which station to join."
        case "waiting":
            return _waiting(view)
        case "running":
            return _running(view)
        case "leaderless":
            return "Nobody leads. Drones keep their orders until a site notices and takes over."
        case "failed":
            return "The run could not finish."
    if not snapshot.runs_strategy:
        return "The run is over." if view.run_facts.timed else "Done: nothing changes any more."
    if view.run_facts.timed:
        return f"The run is over, after {_effort(view)}."
    if not drones or _silence(view):
        return "Done: the ground network serves its users alone."
    if view.settings.placement.traits.on_lattice and view.settings.placement.max_probes is None:
        return f"Done after {_effort(view)}: moving the least fit drone gains too little now."
    return f"Done after {_effort(view)}."


def trouble(view: View) -> str:
    """Failures under way; empty if there are none."""
    snapshot, said = view.snapshot, []
    empty = snapshot.empty_places
    if down := [name for name in snapshot.crashed if name not in empty]:
        said.append(f"Down: {listed(down, most=6)}.")
    if empty:
        said.append(f"No airframe: {listed(empty, most=6)}.")
    said += [f"Cut off: {listed(island, most=6)}." for island in snapshot.islands]
    if snapshot.has_coordinator and snapshot.leaders not in ([], [COORDINATOR]):
        verb = "leads" if len(snapshot.leaders) == 1 else "each lead"
        said.append(f"{listed(snapshot.leaders, most=6)} {verb}.")
    if snapshot.figures.unserved:
        unheard = f", {count:,} of them unheard" if (count := len(snapshot.unheard_ids)) else ""
        said.append(f"{counted(snapshot.figures.unserved, 'user')} unserved{unheard}.")
    return " ".join(said)


def _supposing(view: View, supposition: Supposition) -> str:
    name = rate_key(view.of_all)
    then, now = (getattr(each.figures, name) for each in (view.snapshot, supposition.baseline))
    change = f" ({then / now - 1:+.1%})" if now else ""
    if view.run_facts.layout.demand_mbps is not None:
        change += f", with {view.snapshot.figures.satisfied:.1%} of users satisfied"
    return f"If {supposition.text}, the fair rate would be {digits(then)} Mbit/s{change}."


def _silence(view: View) -> str:
    """Why no drone serves anybody; empty if one may."""
    snapshot, sites = view.snapshot, view.run_facts.site_count
    drones = set(map(drone_name, range(len(snapshot.drone_host))))
    if not snapshot.on_air[:sites].any():
        return "Every site is down, so nobody is served."
    if not drones or snapshot.on_air[sites:].any():
        return ""
    down = {*snapshot.crashed} - {*snapshot.empty_places}
    cause = "Every drone is down" if drones <= down else "No drone is on the air"
    return f"{cause}, so the sites serve their users alone."


def _effort(view: View) -> str:
    snapshot = view.snapshot
    return f"{counted(snapshot.iterations, 'iteration')} and {counted(snapshot.probes, 'probe')}"


def _surveying(view: View) -> str:
    snapshot = view.snapshot
    if snapshot.taken and len(snapshot.probed_drones) == 1:
        if view.run_facts.system.scores_demand:  # a probe's answer is then no rate
            return f"{drone_name(snapshot.probed_drones[0])} takes a position that scores better."
        return (
            f"{drone_name(snapshot.probed_drones[0])} takes a better position: the planned fair "
            f"rate rises to {digits(snapshot.answered_mbps[-1])} Mbit/s."
        )
    if not len(snapshot.drone_xyz_m):
        return "A survey finds what the sites can give their users."
    return "A survey finds who is served badly, and what holds each drone back."


def _probing(view: View) -> str:
    snapshot, worst = view.snapshot, view.least_fit
    movers, count = snapshot.probed_drones.tolist(), len(snapshot.probes_m)
    if len(movers) != 1:
        return f"Trying {counted(count, 'placement')} of {counted(len(movers), 'drone')} at once."
    if movers != [worst]:
        return f"Trying {counted(count, 'position')} for {drone_name(movers[0])}."
    backhaul, interference = snapshot.indicators[movers[0]]
    if backhaul == interference == 1:
        cause = "it serves nobody"
    else:
        culprit = "its backhaul" if backhaul >= interference else "interference"
        cause = f"{culprit} costs its users {share(max(backhaul, interference))}"
        if view.run_facts.settings.placement.relative_to == "utility":
            cause += " of their utility"
    return (
        f"{drone_name(movers[0])} is the least fit: {cause}. Trying {counted(count, 'position')}."
    )


def _flying(view: View) -> list[str]:
    snapshot = view.snapshot
    away = np.linalg.norm(snapshot.drone_xyz_m - snapshot.drone_target_m, axis=1) > 0.5
    working = snapshot.on_air[view.run_facts.site_count :]
    return list(map(drone_name, np.flatnonzero(away & working).tolist()))


def _running(view: View) -> str:
    figures = view.snapshot.figures
    if figures.unserved == figures.users > 0:
        return "No user has joined a station."
    by_state: dict[str, list[str]] = {}
    for name in map(drone_name, range(len(view.snapshot.drone_host))):
        if state := state_of(view, name).rstrip("."):
            by_state.setdefault(state, []).append(name)
    if by_state:
        return " ".join(
            f"{listed(names) if len(names) <= 6 else counted(len(names), 'drone')}: {state}."
            for state, names in list(by_state.items())[:5]
        )
    flying = _flying(view)
    if view.run_facts.local_handovers and not (flying or view.history.has_moved(view.moments)):
        fleet = "No drone has moved" if len(view.snapshot.drone_host) else "There are no drones"
        return f"{fleet}. Users hand over as signals change."
    verb = "is" if len(flying) == 1 else "are"
    on_the_way = f" {listed(flying, most=5)} {verb} on the way." if flying else ""
    return f"The agents decide for themselves.{on_the_way}"


def _waiting(view: View) -> str:
    snapshot, run_facts = view.snapshot, view.run_facts
    if run_facts.local_handovers and not run_facts.timed:
        return "The plan is made. Drones follow it, and users hand over as signals change."
    if not run_facts.timed:
        return "The drones are placed. The network waits for anything to change."
    flying = _flying(view)
    again = f"A new plan is made every {run_facts.settings.time.replan_s:g} s."
    if flying:
        goal = (
            "flies to its planned position"
            if len(flying) == 1
            else "fly to their planned positions"
        )
        return f"{listed(flying, most=5)} {goal}. {again}"
    if not len(snapshot.drone_xyz_m):
        return "The ground network serves its users alone."
    which = "The" if snapshot.on_air[run_facts.site_count :].all() else "The working"
    return f"{which} drones hover, and users hand over as signals change. {again}"
