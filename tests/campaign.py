"""One seed of random faults that then heal, with every invariant checked on the way.

`python tests/campaign.py 1000` runs a thousand seeds; `python tests/campaign.py 17 18` replays one.
"""

import sys

import numpy as np
from support import town

from padd.coordinator.messages import Order
from padd.engines import NetworkModel
from padd.radio.system import Participants

HEALED_S, DURATION_S = 45, 130
SITES_M = [[600, 600], [2500, 700], [1500, 1700], [700, 2600], [2300, 2600]]
AGENTS = ["coordinator", "g0", "g1", "g2", "g3", "g4", "d0", "d1", "d2"]


def random_scenario(seed):
    rng, timed = np.random.default_rng(seed), seed % 2
    faults = []
    for _ in range(rng.integers(1, 5)):
        at_s = float(rng.choice([0, rng.uniform(0, 1), rng.uniform(0, 25)], p=[0.1, 0.4, 0.5]))
        faults.append(
            {
                "kind": str(rng.choice(["crash", "partition"])),
                "targets": rng.choice(AGENTS, rng.choice([1, 1, 2, 4]), replace=False).tolist(),
                "at_s": at_s,
                "until_s": at_s + float(rng.choice([rng.uniform(0.001, 1), rng.uniform(1, 20)])),
            }
        )
    return town(
        seed=seed,
        faults=faults,
        sites__positions_m=SITES_M,
        sites__max_drones=int(rng.choice([1, 3])),
        users__count=40,
        radio__max_users=6,
        users__movement="waypoint",
        users__speed_mps=10,
        users__report_s=5,
        time__duration_s=DURATION_S * timed,
        time__replan_s=30,
        time__sample_s=5,
        network__protocol=str(rng.choice(["peer", "peer", "peer", "central"])),
        network__latency_ms=float(rng.choice([1, 5, 30])),
        network__jitter_ms=float(rng.choice([0, 10])),
        network__loss=float(rng.choice([0, 0.05, 0.3])),
        network__duplication=float(rng.choice([0, 0.1])),
        network__reordering=float(rng.choice([0, 0.1])),
    )


def check_seed(seed):
    with NetworkModel(random_scenario(seed), step_size=2.5) as model:
        for drone in model.drones:
            _watch_orders(drone)
        counts = _watch_censuses(model)
        earlier = model.snapshot()
        while model.running:
            model.step()
            now = model.snapshot()
            _check_allocation(now, model.settings)
            if model.settings.time.duration_s:
                flown_m = np.linalg.norm(now.drone_xyz_m - earlier.drone_xyz_m, axis=1)
                assert (flown_m <= 15 * (now.t_s - earlier.t_s) + 1e-6).all(), "too fast"
            earlier = now
        run = model.result()
        assert run.summary["failure"] is None, run.summary["failure"]
        assert len(earlier.leaders) == 1, earlier.leaders
        assert (earlier.drone_host >= 0).all(), "a drone has no host"
        assert counts[-1] == 40, "a user is lost"
        assert run.search["users"].iloc[-1] == 40
        if model.settings.time.duration_s:
            assert run.search["t_s"].iloc[-1] > HEALED_S, "planning has stopped"
        else:
            ideal = model._engine.world.ideal(0, Participants(np.arange(5), np.arange(3)))
            assert earlier.user_station.tolist() == ideal.station.tolist()
            assert earlier.drone_host.tolist() == ideal.host.tolist()
            planned_mbps = run.summary["planned_fair_rate_mbps"]
            assert abs(planned_mbps / run.summary["fair_rate_mbps"] - 1) < 1e-9, "a stale plan"
        return run


def _watch_orders(drone):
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


def _watch_censuses(model):
    """When a census has ended, no user may be at home at two sites. Returns the counts."""
    counts = []

    def watch(agent):
        handle = agent.handle

        def watched(now_s, sender, message):
            leader = agent.behaviour and agent.behaviour.election.leader
            before, round_id = leader and leader.tasks.census, getattr(message, "round_id", None)
            effects = handle(now_s, sender, message)
            if leader and leader.tasks.census is not before:
                counts.append(leader.tasks.census.users)
                held = [getattr(site.behaviour, "sessions", {}) for site in model.sites]
                sessions = [sessions.get(round_id.purpose) for sessions in held]
                ids = [u for s in sessions if s and s.round_id == round_id for u in s.reports.ids]
                assert len(set(ids)) == len(ids) <= counts[-1] <= 40, "a user is counted twice"
            return effects

        agent.handle = watched

    for agent in (*model.sites, model.coordinator):
        watch(agent)
    return counts


def _check_allocation(snapshot, scenario):
    station, sites, slack = snapshot.user_station, len(SITES_M), 1 + 1e-9
    served = station >= 0

    def by_station(values):
        return np.bincount(station[served], values[served], sites + 3)

    capacity_mbps = snapshot.user_bandwidth_mhz * np.log2(1 + 10 ** (snapshot.user_sinr_db / 10))
    assert (snapshot.user_rate_mbps <= capacity_mbps * (1 + 1e-6)).all()
    assert by_station(np.ones(len(station))).max() <= scenario.radio.max_users
    assert by_station(snapshot.user_bandwidth_mhz).max() <= 18 * slack
    rates_mbps = by_station(snapshot.user_rate_mbps)
    assert not rates_mbps[~snapshot.on_air].any()
    backhaul_mbps = snapshot.backhaul_mhz * np.log2(1 + 10 ** (snapshot.backhaul_sinr_db / 10))
    assert (rates_mbps[sites:] <= backhaul_mbps * slack).all()
    for site in range(sites):
        guests = snapshot.drone_host == site
        assert guests.sum() <= scenario.sites.max_drones * snapshot.on_air[site]
        assert snapshot.backhaul_mhz[guests].sum() <= 18 * slack
        assert rates_mbps[site] + rates_mbps[sites:][guests].sum() <= 200 * slack


if __name__ == "__main__":
    seeds, failed = range(*map(int, sys.argv[1:])), 0
    for seed in seeds:
        try:
            check_seed(seed)
        except Exception as error:
            failed += 1
            print(f"seed {seed}: {error!r}")
    print(f"{len(seeds) - failed} of {len(seeds)} seeds converged with every invariant kept")
    sys.exit(failed > 0)
