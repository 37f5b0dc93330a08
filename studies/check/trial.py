"""Run one scenario under the rules, and shrink one that breaks them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...engines import RunFailed
from ...results.snapshot import Snapshot
from ...scenarios import InputError, Scenario, load_scenario
from ...scenarios.settings.network import Network
from .draws import LINK_KEYS
from .frozen_fleet import frozen_fleet
from .quick_model import quick_model
from .rules import RECOVERED_SHARE, Breach, Judge


class _Observed(NamedTuple):
    breach: Breach | None
    times_s: list[float]
    rates_mbps: list[float]
    was_short: bool = False
    """Whether a place in the fleet was ever empty."""
    last: Snapshot | None = None
    moved_s: Sequence[float] = ()
    """When each drone last took a new target."""


def first_breach(scenario: Scenario) -> Breach | None:
    """A search can end in a poorer local optimum by chance, so a low rate must recur."""
    breach = _breach_of_one_run(scenario)
    if breach and breach.rule == "recovery":
        repeats = (_breach_of_one_run(_nudged(scenario, step)) for step in (1, 2))
        return breach if all(repeats) else None
    return breach


def _nudged(scenario: Scenario, step: int) -> Scenario:
    """With the faults so many seconds later, and so many milliseconds more of jitter."""
    changes: dict[str, Any] = {"network.jitter_ms": scenario.network.jitter_ms + step}
    for at, fault in enumerate(scenario.faults):
        changes[f"faults.{at}.at_s"] = fault.at_s + step
        changes[f"faults.{at}.until_s"] = fault.until_s and fault.until_s + step
    return load_scenario(scenario, changes)


def _breach_of_one_run(scenario: Scenario) -> Breach | None:
    judge = Judge(scenario)
    seen = _observe(scenario, judge)
    if seen.last and not (seen.breach or seen.was_short):
        seen = seen._replace(breach=frozen_fleet(scenario, judge.grace_s, seen.last, seen.moved_s))
    ends_s = [fault.until_s or np.inf for fault in scenario.faults]
    healed_s = max(ends_s, default=np.inf) + judge.grace_s * bool(scenario.time.duration_s)
    # A fault shifts the times at which batteries leave places empty, so no rate can be expected.
    if seen.breach or seen.was_short or healed_s > seen.times_s[-1]:
        return seen.breach
    reference = _observe(load_scenario(scenario, {"faults": []}), None)
    since_s = healed_s if scenario.time.duration_s else np.inf
    own_mbps, usual_mbps = (_usual_rate_mbps(each, since_s) for each in (seen, reference))
    if own_mbps >= RECOVERED_SHARE * usual_mbps:
        return None
    detail = f"the fair rate is {own_mbps:.3g} Mbit/s, and {usual_mbps:.3g} without faults"
    return Breach("recovery", seen.times_s[-1], detail)


def shrunk(scenario: Scenario, breach: Breach) -> tuple[Scenario, Breach]:
    """A scenario that breaks the same rule, and would not with any fault or target less."""
    while True:
        for overrides in _simplifications(scenario):
            try:
                simpler = load_scenario(scenario, overrides)
            except InputError:
                continue
            found = first_breach(simpler)
            if found and found.rule == breach.rule:
                scenario, breach = simpler, found
                break
        else:
            return scenario, breach


def _simplifications(scenario: Scenario) -> Iterator[dict[str, Any]]:
    faults, usual = list(scenario.faults), Network()
    if len(faults) > 1:
        yield {"faults": []}
    for at in range(len(faults)):
        yield {"faults": faults[:at] + faults[at + 1 :]}
    for at, fault in enumerate(faults):
        for target in fault.targets if len(fault.targets) > 1 else ():
            yield {f"faults.{at}.targets": [other for other in fault.targets if other != target]}
    for key in LINK_KEYS:
        if getattr(scenario.network, key) != getattr(usual, key):
            yield {f"network.{key}": None}


def _observe(scenario: Scenario, judge: Judge | None) -> _Observed:
    """It looks twice in each report interval, and never at the instant of the reports."""
    seen, look_s = _Observed(None, [], []), max(scenario.users.report_s / 2, 1.0)
    with quick_model(scenario, step_size=look_s / 2) as model:
        while model.running:
            try:
                model.step()
            except RunFailed as failure:
                return seen._replace(
                    breach=Breach("finish", model.clock_s, str(failure).rstrip("."))
                )
            # With no duration only the end counts, and the way there can be long.
            model.step_size = look_s if scenario.time.duration_s else 10 * look_s
            now = model.snapshot()
            moved_s = [drone.moved_s for drone in model.drones]
            seen = seen._replace(was_short=now.empty_changed_s > 0, last=now, moved_s=moved_s)
            seen.times_s.append(now.t_s)
            # With a least SINR, a few users who walk out of coverage would decide the rate of all.
            of_served = scenario.has_least_sinr
            figures = now.figures
            seen.rates_mbps.append(
                figures.fair_rate_mbps if of_served else figures.all_fair_rate_mbps
            )
            if judge and now.phase != "failed":
                seen = seen._replace(breach=next(judge.breaches(now, not model.running), None))
            if judge and not model.running and not seen.breach:
                seen = seen._replace(breach=next(judge.last_breaches(model.result(), now), None))
            if seen.breach:
                break
    return seen


def _usual_rate_mbps(seen: _Observed, since_s: float) -> float:
    """The median from then on, or the last."""
    later = [
        rate for t_s, rate in zip(seen.times_s, seen.rates_mbps, strict=True) if t_s >= since_s
    ]
    return float(np.median(later or seen.rates_mbps[-1:]))
