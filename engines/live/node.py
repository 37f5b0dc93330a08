"""A node: one process that runs some sites, or the coordinator, of a live run."""

from collections.abc import Callable
from pathlib import Path

import mesa
import zmq

from ...agents.errors import ProtocolFailed
from ...agents.journal import Journal
from ...messaging.keys import Keys
from ...messaging.on_radio.relay import Relay
from ...messaging.tcp import Endpoint, Sockets, TcpWire
from ...messaging.traffic import PacketRow, Traffic
from ...scenarios.errors import InputError
from ...scenarios.loading.export import unpack_scenario
from ...scenarios.user_code.tracebacks import described
from ..setup.agents import follow_links, ground_agent
from ..setup.links import radio_leg_model
from ..setup.world import build_world
from ..world.faults import Faults
from . import control
from .connection import NodeFailed, RunConnection
from .told_uplinks import ToldUplinks
from .transfer import fetch_files
from .wall_clock import WallExchange, peak_memory_mb
from .warmup import warm_up

_STATUS_EVERY_S = 0.2
_STOP = control.Signal(kind="stop")


def run_node(
    host: str,
    port: int,
    keys: Keys | None,
    name: str,
    patience_s: float,
    scratch: Path,
    say: Callable[[str], None],
) -> None:
    """Serve until the run ends. Raises `NodeFailed` if it is refused, or the run falls silent."""
    sockets = Sockets(keys)
    try:
        connection = RunConnection(
            sockets, Endpoint(host, port, keys.run if keys else ""), patience_s
        )
        welcome = connection.join(name)
        say(f"Joined, to run {', '.join(welcome.agents)}.")
        try:
            node = _Node(connection, sockets, welcome, scratch)
            node.get_ready(keys.public if keys else "", host)
            node.serve()
        except NodeFailed:
            raise
        except ProtocolFailed as error:
            connection.send(control.Trouble(reason=str(error), cause="protocol"))
            raise NodeFailed(str(error)) from error
        except InputError as error:
            connection.send(control.Trouble(reason=str(error), cause="input"))
            raise
        except Exception as error:
            connection.send(control.Trouble(reason=described(error), cause="other"))
            raise
    finally:
        sockets.close()


class _Node:
    def __init__(
        self, connection: RunConnection, sockets: Sockets, welcome: control.Welcome, folder: Path
    ) -> None:
        self._connection, self._speed = connection, welcome.speed
        files = fetch_files(connection, welcome.file_bytes)
        self._world = world = build_world(unpack_scenario(files, folder))
        del files
        features = (bool(world.layout.buildings), world.system.scores_demand)
        warm_up(world.scenario.network.protocol, *features)
        sockets.trust(welcome.trusted)
        self._wire = TcpWire(sockets, welcome.inbox_host or connection.own_host())
        self._journal, self._faults = Journal(), Faults(world.scenario.faults, world.layout)
        self._exchange = WallExchange(
            world, self._wire, self._journal, Traffic(), welcome.speed, welcome.process
        )
        self._records: list[PacketRow] = []
        self._exchange.on_record = self._records.append if welcome.traced else None
        model, context = mesa.Model(rng=0), self._exchange.context
        self._agents = {name: ground_agent(name, model, world, context) for name in welcome.agents}
        self._told, self._uplinks = (0, 0), ToldUplinks()
        if world.scenario.network.over_radio:
            self._exchange.relay = Relay(
                self._exchange, self._uplinks, radio_leg_model(world.scenario)
            )

    def get_ready(self, public_key: str, run_host: str) -> None:
        connection, offset_s = self._connection, self._connection.clock_offset_s()
        connection.send(
            control.Ready(endpoint=Endpoint(connection.own_host(), self._wire.port, public_key))
        )
        start = connection.expect(control.Start)
        self._wire.route(*start.seen_from(run_host))
        self._exchange.wait_for_zero(start.zero_s + offset_s)

    def serve(self) -> None:
        exchange, connection, poller = self._exchange, self._connection, zmq.Poller()
        poller.register(self._wire.inbox, zmq.POLLIN)
        poller.register(connection.socket, zmq.POLLIN)
        network = self._world.scenario.network
        for change in network.changes:
            exchange.schedule(
                change.at_s,
                lambda _: follow_links(network, self._world, exchange.context, exchange),
            )
        for t_s in self._faults.changes_s():
            exchange.schedule(t_s, lambda _: self._faults.apply(exchange, self._agents))
        for agent in self._agents.values():
            exchange.start(agent)
        status_s = 0.0
        try:
            while (order := connection.receive()) != _STOP:
                if isinstance(order, control.NewReports):
                    exchange.context.fresh_reports = order.unpacked(self._world.public.sizes)
                elif isinstance(order, control.NewUplinks):
                    self._uplinks.take(order)
                exchange.turn(poller, status_s)
                if exchange.now_s >= status_s:
                    status_s = exchange.now_s + _STATUS_EVERY_S * self._speed
                    connection.send(self._status())
        finally:
            self._records += exchange.in_flight() if exchange.on_record else []
            connection.send(self._status())
        trips, busy_s = exchange.round_trips(), exchange.busy_s
        connection.send(
            control.Farewell(round_trips=trips, busy_s=busy_s, memory_mb=peak_memory_mb())
        )

    def _status(self) -> control.Status:
        journal, (iterations, plans) = self._journal, self._told
        status = control.Status.model_validate(
            {
                "iterations": journal.iterations[iterations:],
                "plans": journal.plans[plans:],
                "effort": journal.take_effort(),
                "shown": journal.shown,
                "settings_read": sorted(journal.settings_read),
                "completions": journal.completions,
                "notes": journal.notes,
                "metrics": journal.metrics.rows,
                "longest_compute_s": journal.longest_compute_s,
                "traffic": self._exchange.traffic.take(),
                "records": self._records,
                "lag_s": self._exchange.lag_s,
            }
        )
        self._told = (len(journal.iterations), len(journal.plans))
        self._records.clear()
        journal.metrics.rows.clear()
        return status
