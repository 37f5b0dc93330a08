"""One agent with its real body and behaviour. The test plays everybody else, and the clock."""

from collections.abc import Mapping
from heapq import heappop, heappush
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import mesa
import numpy as np

from ..agents.agent import Agent
from ..agents.behaviour.runner import checked_delay_s
from ..agents.errors import Misuse
from ..agents.journal import Journal
from ..agents.reports import Reports
from ..engines.mesa_model.mesa_versions import forget_model
from ..engines.setup.agents import build_context, ground_agent
from ..engines.setup.world import build_world, named_and_given
from ..engines.world.physical_layer import PhysicalLayer
from ..messaging.effects import Boot, Send, Silent
from ..messaging.names import DRONE, SITE, USER, kind_of, number, station_number
from ..protocols.protocol import Protocol
from ..scenarios import InputError, Scenario, load_scenario
from ..scenarios.errors import shown
from .handovers import Given, GivenHandovers


class Sent(NamedTuple):
    """An entry of `Bench.sent`: one message to one receiver."""

    t_s: float
    """When it was sent."""
    to: str
    """The name of its receiver."""
    message: Any
    """As its receiver would get it."""
    reliable: bool
    """Whether it would be sent again until it arrives."""


class Flown(NamedTuple):
    """An entry of `Bench.flown`: the drone took a new target."""

    t_s: float
    """When it did so."""
    target_m: tuple[float, float, float]
    """The target's x, y and altitude."""


class Bench:
    """Starts the agent `name` of a protocol. A mistake of its behaviour raises `ProtocolFailed`."""

    def __init__(
        self,
        protocol: Protocol | str,
        name: str = "d0",
        scenario: Scenario | str | Path = "ppp",
        overrides: Mapping[str, Any] | None = None,
    ) -> None:
        known_as, given = named_and_given(protocol)
        settings = load_scenario(scenario, {**(overrides or {}), "network.protocol": known_as})
        self._world = world = build_world(settings, given)
        self._context = build_context(world, Journal())
        self.name, self.now_s = self._known(name), 0.0
        self.sent: list[Sent] = []
        self.flown: list[Flown] = []
        self._given = Given(world.public.no_reports())
        self._events: list[tuple[float, int, str, Any]] = []
        self._order = count()
        self._agent: Any = self._new_agent()
        self._call(name, Boot(0))

    @property
    def behaviour(self) -> Any:
        """With its own attributes, and those of every behaviour, such as `position_m`."""
        self._agent.now_s = self.now_s
        runner = self._agent.behaviour._padd_runner
        runner.now_s = max(runner.now_s, self.now_s)
        return self._agent.behaviour

    @property
    def shown(self) -> dict[str, Any]:
        """The facts that the behaviour has given to `show`."""
        return dict(self._context.journal.shown.get(self.name, {}))

    @property
    def metrics(self) -> dict[str, float]:
        """Each metric that the behaviour has recorded, reduced over its values so far."""
        return self._context.journal.metrics.reduced()

    @property
    def asked_hosts(self) -> list[str]:
        """The sites that it has asked, and that have yet to answer."""
        return [site for site, _ in self._given.asks]

    def deliver(self, sender: str, message: Any) -> None:
        """It is packed and unpacked as on a link, and arrives now."""
        codec, message = self._context.codec, self._as_own(message)
        if type(message) not in self._context.messages:
            raise InputError(f"{type(message).__name__} is not among the protocol's messages.")
        self._call(self._known(sender), codec.unpack(codec.pack(message)))

    def wait(self, duration_s: float) -> None:
        """Move the clock on, and fire the timers that are due by then."""
        try:
            until_s = self.now_s + checked_delay_s(duration_s)
        except Misuse as error:
            raise InputError(f"The wait is refused: {error}.") from None
        while self._events and self._events[0][0] <= until_s + 1e-9:
            self.now_s, _, sender, event = heappop(self._events)
            self._handle(sender, event)
        self.now_s = max(self.now_s, until_s)

    def reports_at(self, xy_m: Any, first_id: int = 0) -> Reports:
        """What users in the open at these points would report now, without shadowing."""
        world, xy_m = self._world, np.array(xy_m, float).reshape(-1, 2)
        system, ids = world.system, np.arange(first_id, first_id + len(xy_m), dtype=np.int32)
        if first_id < 0 or first_id + len(xy_m) > world.user_count:
            raise InputError(f"The scenario has only {world.user_count} users; raise users.count.")
        is_station = kind_of(self.name) in (SITE, DRONE)
        station = station_number(self.name, world.site_count) if is_station else -1
        return Reports(
            ids=ids,
            serials=np.full(len(ids), next(self._order), np.int32),
            measured_s=np.full(len(ids), self.now_s),
            station=np.full(len(ids), station, np.int32),
            xy_m=xy_m,
            site_snr=system.ground.site_gain(system.site_xyz_m, xy_m)
            * system.site_power_over_noise,
            drone_snr=system.drone_snr(world.fleet_m(self.now_s), xy_m).T,
            rest_snr=np.zeros((len(ids), 2)),
            user_values=world.user_values[ids],
            value_names=system.user_values,
        )

    def give_reports(self, reports: Reports, unserved: Reports | None = None) -> None:
        """From now on these are the station's `reports` and `unserved_reports`."""
        if kind_of(self.name) not in (SITE, DRONE) or not self._context.local_handovers:
            raise InputError("Only a site or a drone on local handovers has reports.")
        if not (isinstance(reports, Reports) and isinstance(unserved, Reports | None)):
            raise InputError("give_reports takes Reports; reports_at makes them from positions.")
        self._given.served, self._given.unserved = reports, unserved or reports[:0]

    def answer_host(self, accepted: bool = True) -> None:
        """For the site that it asked first."""
        if not self._given.asks:
            raise InputError(f"{self.name} has asked for no host.")
        site, answer = self._given.asks.pop(0)

        def reply() -> None:
            if accepted:
                self._agent.use_host(number(site))
            answer(site, accepted)

        self._call(self.name, reply)

    def silence(self, peer: str) -> None:
        """Give up the last reliable message to `peer`, which leads to `on_silence`."""
        waiting = [each.message for each in self.sent if each.to == peer and each.reliable]
        if not waiting:
            raise InputError(f"Nothing in `sent` went reliably to {shown(peer)}.")
        self._call(peer, Silent((waiting[-1],)))

    def restart(self) -> None:
        """It crashes, and starts again with only its `stable` dictionary."""
        self._agent.crash(self.now_s)
        self._events.clear()
        self._given.asks.clear()
        self._call(self.name, Boot(self._agent.restarts + 1))

    def _as_own(self, value: Any) -> Any:
        """Another bench, or the test's own import, has made the same file's classes anew."""
        if not isinstance(value, tuple | list):
            return value
        parts, kind = [*map(self._as_own, value)], type(value)
        for own in self._context.messages:
            if (own.__name__, getattr(own, "_fields", ())) == (
                kind.__name__,
                getattr(kind, "_fields", 0),
            ):
                return own(*parts)
        return parts if kind in (tuple, list) else value

    def _new_agent(self) -> Agent:
        world, model, kind = self._world, mesa.Model(rng=0), kind_of(self.name)
        physical = PhysicalLayer(world, model, self._context)
        if kind in (DRONE, USER):
            agent = (physical.drones if kind == DRONE else physical.users)[number(self.name)]
        else:
            agent = ground_agent(self.name, model, world, self._context)
        forget_model(model)
        agent.local_kind = GivenHandovers.of(self._given) if kind in (SITE, DRONE) else None
        return agent

    def _known(self, name: str) -> str:
        if name not in self._context.names:
            raise InputError(f"There is no agent {shown(name)} in this scenario and protocol.")
        return name

    def _call(self, sender: str, event: Any) -> None:
        self._handle(sender, event)
        self.wait(0)

    def _handle(self, sender: str, event: Any) -> None:
        agent = self._agent
        moves = getattr(agent, "moves", 0)
        for effect in agent.handle(self.now_s, sender, event):
            if not isinstance(effect, Send):
                self._schedule(*effect)
                continue
            message = self._context.codec.unpack(effect.message)
            self.sent.append(Sent(self.now_s, effect.receiver, message, effect.reliable))
            if effect.receiver == self.name:
                self._schedule(0.0, self._context.codec.unpack(effect.message))
        if getattr(agent, "moves", 0) > moves:
            self.flown.append(Flown(self.now_s, tuple(agent.flight.target_m.tolist())))

    def _schedule(self, delay_s: float, event: Any) -> None:
        heappush(self._events, (self.now_s + delay_s, next(self._order), self.name, event))
