"""How the protocol that runs works, and at which of its steps it is."""

from typing import Any

from .view import View

_STEP_OF_PHASE = {"gathering": 0, "surveying": 1, "probing": 2, "handing over": 3, "waiting": 3}


def guide(view: View) -> dict[str, Any]:
    snapshot, run_facts = view.snapshot, view.run_facts
    if snapshot.runs_strategy:
        steps, more = _search_steps(run_facts.settings.placement.traits.on_lattice), ""
    else:
        steps = []
        more = (
            "Click a drone to see on the map what it shows of its thinking. Strategy applies only "
            "if the protocol calls one."
        )
    own_words = "Each agent acts on what it senses and is sent." * (not steps)
    return {
        "title": f"How {run_facts.protocol} works",
        "about": snapshot.about or own_words,
        "steps": steps,
        "now": _STEP_OF_PHASE.get(snapshot.phase),
        "more": more,
    }


def _search_steps(by_least_fit: bool) -> list[tuple[str, str]]:
    rate, probe = (
        "A survey finds how well users are served.",
        "The strategy's proposals are scored.",
    )
    if by_least_fit:
        rate = "The drone whose users lose most is the least fit."
        probe = "It takes the first spot that raises the fair rate."
    return [
        ("Report.", "Users tell their stations what they hear."),
        ("Rate.", rate),
        ("Probe.", probe),
        ("Settle.", "When the search ends, users hand over."),
    ]
