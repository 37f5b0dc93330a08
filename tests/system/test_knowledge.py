"""The knowledge rule, checked on what really crosses the sockets."""

from collections import defaultdict
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import is_dataclass

import mesa
import numpy as np
import pytest
from support import context_of, town

from padd.engines import NetworkModel
from padd.engines.setup.agents import ground_agent
from padd.engines.setup.world import build_world
from padd.messaging.effects import Send
from padd.messaging.inproc import InprocWire


def wire_tap(monkeypatch, scenario):
    packets, carry, decode = [], InprocWire.carry, context_of(scenario).codec.decode

    def tapped(self, sender, receiver, payload):
        arrived = carry(self, sender, receiver, payload)
        packets.append(decode(arrived))
        return arrived

    with monkeypatch.context() as patch, NetworkModel(scenario) as model:
        patch.setattr(InprocWire, "carry", tapped)
        model.run_model()
        return packets, model.result()


def numbers(value):
    """All that a message holds."""
    parts = vars(value).values() if is_dataclass(value) else value
    if isinstance(parts, np.ndarray) or not isinstance(parts, Iterable):
        return np.ravel(value)
    return np.concatenate([[], *map(numbers, parts)])


def leaks(packets, run):
    """The types of message to the coordinator that hold a user's coordinate."""
    secrets = run.users[["x_m", "y_m"]].to_numpy()
    return {
        type(packet.message).__name__
        for packet in packets
        if packet.receiver == "coordinator" and np.isin(numbers(packet.message), secrets).any()
    }


def test_no_position_reaches_the_coordinator_unless_the_protocol_is_central(monkeypatch):
    assert leaks(*wire_tap(monkeypatch, town())) == set()
    assert leaks(*wire_tap(monkeypatch, town(network__protocol="central"))) == {"Forward"}


def test_no_array_by_user_reaches_the_coordinator(monkeypatch):
    """With ten times the users, no array that it gets is larger than batch, drones or map allow."""
    scenario = town(
        users__count=1200,
        radio__max_users=100,
        placement__batch=4,
        network__params={"batch_growth": 1},
        placement__max_probes=12,
        placement__demand_square_m=1100,
    )
    packets, _ = wire_tap(monkeypatch, scenario)
    longest = defaultdict(int)
    for packet in packets:
        if packet.receiver == "coordinator":
            assert packet.sender[0] == "g"
            for field, value in packet.message._asdict().items():
                if isinstance(value, np.ndarray) or field == "beacons":
                    longest[field] = max(longest[field], len(value))
    limits = {
        "beacons": 3,
        "load": 4,
        "own_mbps": 4,
        "hosted_mbps": 12,
        "sums": 0,  # only with a least SINR or demands, and then a few for each cell
        "indicators": 3,
        "demand": 18,  # a row for each square as a home, and one as a server
    }
    assert longest.keys() == limits.keys()
    assert {field: longest[field] for field in limits if longest[field] > limits[field]} == {}
    assert any(
        p.sender[0] == p.receiver[0] == "g" and "Offers" in str(type(p.message)) for p in packets
    )


@pytest.mark.parametrize(
    "settings", [{}, {"users__demand_mbps": [1, 4], "placement__objective": "satisfied"}]
)
def test_renumbering_the_users_changes_nothing_that_the_coordinator_sees(
    settings, monkeypatch, tmp_path
):
    """So no id reaches it, in whatever field."""
    xy_m = np.random.default_rng(0).uniform(0, 3162, (120, 2))

    def seen(order):
        file = tmp_path / f"users-{order[0]}.csv"
        np.savetxt(file, xy_m[order], "%.2f", ",", header="x_m,y_m", comments="")
        scenario = town("ppp", users__file=str(file), radio__ground_shadowing_db=0, **settings)
        packets = [p for p in wire_tap(monkeypatch, scenario)[0] if p.receiver == "coordinator"]
        return np.concatenate([numbers(packet.message) for packet in packets])

    np.testing.assert_allclose(
        seen(np.arange(120)), seen(np.arange(120)[::-1]), rtol=1e-7, atol=1e-9
    )


@pytest.mark.parametrize("site", [6, 9])  # a head, and a site that only solves
def test_a_site_fed_only_its_recorded_messages_gives_the_same_answers(site):
    scenario, inputs, outputs = town(network__loss=0.1, network__jitter_ms=4), [], []

    def handled(handle, timers, now_s, sender, message):
        """A timer is known by its number, since each site has its own."""
        effects = handle(now_s, sender, timers[message] if type(message) is int else message)
        timers += [effect.event for effect in effects if not isinstance(effect, Send)]
        return effects

    def sends(effects):
        return [effect for effect in effects if isinstance(effect, Send)]

    with NetworkModel(scenario) as model:
        handle, timers = model.sites[site].handle, []

        def recorded(now_s, sender, message):
            noted = timers.index(message) if callable(message) else deepcopy(message)
            inputs.append((now_s, sender, noted))
            effects = handled(handle, timers, now_s, sender, message)
            outputs.append(sends(effects))
            return effects

        model.sites[site].handle = recorded
        model.run_model()
    # The twin's world has quite other users, so it cannot be reading them.
    other = town("ppp", seed=99, network__loss=0.1, network__jitter_ms=4)
    twin, timers = ground_agent(f"g{site}", mesa.Model(), build_world(other), context_of(other)), []
    assert [sends(handled(twin.handle, timers, *arguments)) for arguments in inputs] == outputs
    assert sum(map(len, outputs)) > 20
