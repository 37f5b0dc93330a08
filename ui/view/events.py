"""The faults and link changes of a scenario, as the charts mark them."""

from typing import NamedTuple

from ...scenarios import Scenario
from ...scenarios.errors import counted, listed

_LINK_TEXTS = {"latency_ms": "latency {:g} ms", "jitter_ms": "jitter {:g} ms", "loss": "loss {:g}"}
_FAULT_TEXTS = {"crash": ("down", "back"), "partition": ("cut off", "rejoined")}


class Event(NamedTuple):
    t_s: float
    kind: str
    """fault, repair or links."""
    text: str


def events_of(settings: Scenario, until_s: float, *, with_links: bool = True) -> list[Event]:
    """In the order of time. A run without messages has no links to change or to cut."""
    events = []
    for fault in settings.faults:
        if with_links or fault.kind == "crash":
            targets, (began, ended) = fault.targets, _FAULT_TEXTS[fault.kind]
            who = listed(targets) if len(targets) <= 3 else counted(len(targets), "agent")
            events.append(Event(fault.at_s, "fault", f"{who} {began}"))
            if fault.until_s is not None:
                events.append(Event(fault.until_s, "repair", f"{who} {ended}"))
    for change in settings.network.changes if with_links else ():
        values = change.model_dump(exclude_none=True)
        texts = (text.format(values[key]) for key, text in _LINK_TEXTS.items() if key in values)
        events.append(Event(change.at_s, "links", ", ".join(texts)))
    # What is done by hand is dated a nanosecond ahead.
    return sorted(event for event in events if event.t_s <= until_s + 1e-8)
