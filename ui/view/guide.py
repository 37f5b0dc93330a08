"""How the protocol that runs works, and at which of its steps it is."""

from typing import Any

from ...messaging.names import DRONE, kind_of
from ...protocols.registry import NAMES
from .run_facts import RunFacts
from .view import View

_STEP_OF_PHASE = {"gathering": 0, "surveying": 1, "probing": 2, "handing over": 3, "waiting": 3}


def guide(view: View) -> dict[str, Any]:
    snapshot, run_facts = view.snapshot, view.run_facts
    steps = _search_steps(run_facts) if snapshot.runs_strategy else []
    more = ["Handovers are instant: they take no time and no message."] * run_facts.instant
    if not steps:
        if any(kind_of(name) == DRONE for name in snapshot.shown):
            more.append("Click a drone to see on the map what it shows of its thinking.")
        if run_facts.protocol not in NAMES:
            more.append("Strategy applies only if the protocol calls one.")
    own_words = "Each agent acts on what it senses and is sent." * (not steps)
    return {
        "title": f"How {run_facts.protocol} works",
        "about": snapshot.about or own_words,
        "steps": steps,
        "now": _STEP_OF_PHASE.get(snapshot.phase),
        "more": " ".join(more),
    }


def _search_steps(run_facts: RunFacts) -> list[tuple[str, str]]:
    rate, probe = (
        "A survey finds how well users are served.",
        "The strategy's proposals are scored.",
    )
    if run_facts.settings.placement.traits.on_lattice:
        rate = "The drone whose users lose most is the least fit."
        aim = "satisfies more users, or else " * run_facts.system.seeks_satisfied
        probe = f"It takes the first spot that {aim}raises the fair rate."
    first = ("Report.", "Users tell their stations what they hear.")
    last = ("Settle.", "When the search ends, users hand over.")
    if run_facts.local_handovers:
        first = ("Gather.", "Stations pass on what their users hear.")
        last = ("Fly.", "Drones follow the plan. Users hand over at any time.")
    return [first, ("Rate.", rate), ("Probe.", probe), last]
