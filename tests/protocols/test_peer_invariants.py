"""What `peer` must keep to inside, under the faults that `padd check` draws."""

import pytest

from padd.coordinator.messages import Order
from padd.engines import NetworkModel
from padd.scenarios import load_scenario
from padd.studies.check import TOWN
from padd.studies.check.draws import drawn_scenario


def watch_orders(drone):
    handle, newest = drone.handle, [()]

    def watched(now_s, sender, message):
        before = (drone.host, drone.flight.target_m.tolist())
        effects = handle(now_s, sender, message)
        if isinstance(message, Order):
            if message.term < newest[0]:
                assert before == (drone.host, drone.flight.target_m.tolist()), "obeyed an old term"
            newest[0] = max(newest[0], message.term)
        return effects

    drone.handle = watched


def watch_censuses(model, agent, counts):
    """When a census has ended, no user may be at home at two sites."""
    handle = agent.handle

    def watched(now_s, sender, message):
        leader = agent.behaviour and agent.behaviour.election.leader
        before, round_id = leader and leader.tasks.census, getattr(message, "round_id", None)
        effects = handle(now_s, sender, message)
        if leader and leader.tasks.census is not before and round_id:
            counts.append(leader.tasks.census.users)
            held = [getattr(site.behaviour, "sessions", {}) for site in model.sites]
            sessions = [sessions.get(round_id.purpose) for sessions in held]
            ids = [u for s in sessions if s and s.round_id == round_id for u in s.reports.ids]
            assert len(set(ids)) == len(ids) <= counts[-1] <= 20, "a user is counted twice"
        return effects

    agent.handle = watched


@pytest.mark.parametrize("seed", range(100, 116))
def test_no_old_term_is_obeyed_and_no_user_counted_twice_or_lost(seed, tmp_path):
    scenario, counts = drawn_scenario(load_scenario(TOWN), seed, tmp_path), []
    with NetworkModel(scenario, step_size=50) as model:
        for drone in model.drones:
            watch_orders(drone)
        for agent in (*model.sites, model.coordinator):
            watch_censuses(model, agent, counts)
        model.run_model()
        assert model.result().summary["failure"] is None
        if all(fault.until_s for fault in scenario.faults) and not scenario.users.file:
            assert (counts[-1], len(model.snapshot().leaders)) == (20, 1)
