"""The rule `frozen`: a fault that lasts must not stop the drones that it has spared.

A fleet may stand still for good reasons, so it is held against controls that differ in one thing.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...engines import RunFailed
from ...messaging.names import COORDINATOR, drone_name
from ...results.snapshot import Snapshot
from ...scenarios import Scenario, load_scenario
from .quick_model import quick_model
from .rules import Breach

_LEAST_MOVES = 5
"""Fewer moves without the faults are no sign that the protocol had more to do."""
_LONGER_PLANS, _LEAST_LONGER_S = 6, 360.0
_POORER_SHARE = 0.85


class _Outcome(NamedTuple):
    moves: np.ndarray
    """By drone, from a given moment on."""
    rate_mbps: float


def frozen_fleet(
    scenario: Scenario, grace_s: float, last: Snapshot, moved_s: Sequence[float]
) -> Breach | None:
    """Given how a run ended, and when each drone last took a new target."""
    lasting = [fault for fault in scenario.faults if fault.until_s is None]
    spared = _spared_drones(last)
    if not lasting or not spared:
        return None
    since_s = max(fault.at_s for fault in lasting)
    if not scenario.time.duration_s:
        return _when_placing(scenario, since_s, last, spared, moved_s)
    since_s += grace_s
    if since_s >= last.t_s or max(moved_s[drone] for drone in spared) > since_s:
        return None
    # In a longer run, the users who walk give every drone a reason to move.
    until_s = last.t_s + max(_LONGER_PLANS * scenario.time.replan_s, _LEAST_LONGER_S)
    longer = load_scenario(scenario, {"time.duration_s": until_s, "time.sample_s": until_s})
    if not _moves_without_faults(scenario, since_s - grace_s, spared, least=1):
        return None  # as under `hover`, which this spares the longer runs
    moves = _moves_without_faults(longer, since_s, spared, _LEAST_MOVES)
    if not moves or _outcome(longer, since_s).moves[spared].any():
        return None
    detail = f"from then until {until_s:g} s no drone moves, and without faults they move {moves}"
    return Breach("frozen", since_s, f"{detail} times")


def _when_placing(
    scenario: Scenario, since_s: float, last: Snapshot, spared: list[int], moved_s: Sequence[float]
) -> Breach | None:
    """The drones may have been done, so it must also cost rate that the faults came late."""
    if max(moved_s[drone] for drone in spared) > since_s:
        return None
    if not (moves := _moves_without_faults(scenario, since_s, spared, _LEAST_MOVES)):
        return None
    early = [f.model_copy(update={"at_s": 0.0}) for f in scenario.faults if f.until_s is None]
    control = _outcome(load_scenario(scenario, {"faults": early}), 0.0)
    own_mbps = last.figures.all_fair_rate_mbps
    if own_mbps >= _POORER_SHARE * control.rate_mbps:
        return None
    return Breach(
        "frozen",
        since_s,
        f"no drone moves from then on, and without faults they move {moves} times; the fair rate "
        f"is {own_mbps:.3g} Mbit/s, and {control.rate_mbps:.3g} if the faults are there from 0 s",
    )


def _spared_drones(last: Snapshot) -> list[int]:
    """Those that serve users, and reach the coordinator if the protocol has one."""
    sites = len(last.on_air) - len(last.drone_host)

    def side(name: str) -> list[bool]:
        return [name in island for island in last.islands]

    if last.has_coordinator and COORDINATOR in last.crashed:
        return []
    serving = np.unique(last.seats[last.seats >= sites] - sites).tolist()
    return [
        d for d in serving if not last.has_coordinator or side(drone_name(d)) == side(COORDINATOR)
    ]


def _moves_without_faults(scenario: Scenario, since_s: float, drones: list[int], least: int) -> int:
    """0 if they are fewer than `least`."""
    moves = int(_outcome(load_scenario(scenario, {"faults": []}), since_s).moves[drones].sum())
    return moves if moves >= least else 0


def _outcome(scenario: Scenario, since_s: float) -> _Outcome:
    with quick_model(scenario, step_size=max(since_s, 1e-9)) as model:
        before = 0
        with suppress(RunFailed):  # the rule `finish` is there for that
            model.step()
            before = np.array([drone.moves for drone in model.drones])
            model.step_size = 1e3
            model.run_model()
        moves = np.array([drone.moves for drone in model.drones]) - before
        return _Outcome(moves, model.snapshot().figures.all_fair_rate_mbps)
