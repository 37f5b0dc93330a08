"""A strategy of your own: padd run --strategy examples/my_strategy.py:nudge"""

from padd.coordinator.strategies import Move, Probe, Problem, Steps, Survey


def nudge(problem: Problem) -> Steps:
    """Try 16 random steps of a drone that suffers, and take the best if it gains."""
    fleet_m, findings = problem.start_m, problem.start
    step_m = (problem.high_m - problem.low_m) / 10
    while problem.probes_left:
        suffering = findings.indicators.max(axis=1) * problem.rng.random(len(fleet_m))
        drone = int(suffering.argmax())
        points_m = problem.confine(problem.rng.normal(fleet_m[drone], step_m, (16, 3)), drone)
        fleets_m = problem.with_drone_at(fleet_m, drone, points_m)
        rates_mbps = yield Probe(fleets_m)
        if rates_mbps.max() > findings.fair_rate_mbps:
            fleet_m = fleets_m[rates_mbps.argmax()]
            yield Move(fleet_m)
            findings = yield Survey(fleet_m)
