"""Notes on a run whose figures are right, but easy to misread."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...agents.journal import Journal
from ...protocols.registry import AN_OBJECT
from ...scenarios.errors import counted
from ...scenarios.settings.scenario import Scenario

_NOTABLE_SHARE_STRANDED = 0.005
_NOTABLE_IDLING_S = 1000.0
_NO_PLAN = "No plan began, so the drones stayed where they started."


def caveats(
    scenario: Scenario, summary: dict[str, Any], journal: Journal, timeline: pd.DataFrame | None
) -> Iterator[str]:
    yield from format_notes(scenario)
    if scenario.network.protocol == AN_OBJECT:
        yield (
            "The protocol was given as an object, so the run's folder cannot repeat the run alone. "
            "Put the protocol in a file for that."
        )
    if summary["unheard"]:
        knowledge = "No protocol knows of them until a drone comes near."
        if summary["engine"] == "direct":
            knowledge = "The direct engine plans for them all the same, which no protocol could."
        users = counted(summary["unheard"], "user")
        yield f"At the end {users} can reach no station above radio.least_sinr_db. {knowledge}"
    yield from idling_notes(scenario, summary["engine"])
    if timeline is not None:
        yield from _of_a_run_in_time(timeline)
    if not (summary["strategy"] and summary["drones"]):
        return
    if timeline is None:
        yield from _of_a_placement(scenario, summary, journal)
    else:
        yield from _of_plans_in_time(scenario, summary)


def last_fault_s(scenario: Scenario) -> float:
    return max((fault.until_s or fault.at_s for fault in scenario.faults), default=0.0)


def format_notes(scenario: Scenario) -> Iterator[str]:
    if scenario.format == 1:
        yield (
            "These settings are of format 1, so the rule for hosts rates backhaul by SNR. To rate "
            'it by SINR as the paper does, set placement.backhaul_rating = "sinr", or write '
            "format = 2 in the file."
        )


def idling_notes(scenario: Scenario, engine: str) -> Iterator[str]:
    """To be told before the run as well."""
    last_s = last_fault_s(scenario)
    if engine != "direct" and not scenario.time.duration_s and last_s > _NOTABLE_IDLING_S:
        yield (
            f"With no time.duration_s the run idles until its last fault, at {last_s:,.0f} s, and "
            "counts the messages of all that time. An earlier fault gives the same placement."
        )


def _of_a_placement(scenario: Scenario, summary: dict[str, Any], journal: Journal) -> Iterator[str]:
    plans = len({(row.coordinator, row.plan) for row in journal.iterations})
    if plans > 1:
        yield (
            f"Failures led to {plans} plans, each with a budget of its own. The time to converge "
            "runs to the end of the last."
        )
    placement, iterations = scenario.placement, summary["iterations"]
    within_budget = placement.max_probes is None or summary["probes"] < placement.max_probes
    early = plans == 1 and 0 < iterations < summary["drones"] and journal.iterations[-1].moved
    if placement.traits.on_lattice and early and within_budget and not summary["failure"]:
        yield (
            f"padd stopped at move {iterations}, before every drone had a turn, because it gained "
            "less than placement.stop_gain. Lower that, or try padd-plus."
        )
    if not plans and not summary["failure"]:
        yield _NO_PLAN
    if journal.iterations and journal.iterations[-1].users != summary["users"]:
        yield f"The last plan knew of {journal.iterations[-1].users} of {summary['users']} users."


def _of_a_run_in_time(timeline: pd.DataFrame) -> Iterator[str]:
    peopled = timeline[timeline["users"] > 0]
    if len(peopled) < len(timeline):
        yield f"Users were present in {len(peopled)} of {len(timeline)} samples; means cover those."
    stranded, users = timeline["stranded"].to_numpy(), timeline["users"].to_numpy()
    if stranded.sum() > _NOTABLE_SHARE_STRANDED * users.sum():
        yield (
            f"Up to {counted(stranded.max(), 'user')} at a time went unserved although there was "
            "room. The fair rate of the served can rise for it; that of all users counts them."
        )


def _of_plans_in_time(scenario: Scenario, summary: dict[str, Any]) -> Iterator[str]:
    if summary["planned_fair_rate_mbps"] is None and not summary["failure"]:
        yield _NO_PLAN
    elif not summary["plans"] and not summary["failure"]:
        yield (
            "No plan was finished in the whole run, so the drones have only the first moves of a "
            "search. Compare with the protocol hover, whose drones stay where they start."
        )
    reach_m, step_m = (
        scenario.drones.speed_mps * scenario.time.replan_s,
        max(scenario.placement.lattice_m[:2]),
    )
    if scenario.placement.traits.on_lattice and reach_m < 2 * step_m:
        yield (
            f"A drone flies only {reach_m:g} m between plans, so padd's lattice of {step_m:g} m "
            "leaves it few moves or none. Refine placement.lattice_m."
        )
