"""A node's connection to its run."""

import socket
from contextlib import suppress
from importlib.metadata import version
from time import monotonic
from typing import TypeVar
from uuid import uuid4

import zmq
from zmq.utils.monitor import recv_monitor_message

from ...messaging.codec import WIRE_VERSION
from ...messaging.effects import Malformed
from ...messaging.tcp import Endpoint, Sockets, send_or_drop, waiting_frames
from . import control

Expected = TypeVar("Expected", bound=control.Control)
_REFUSED_HANDSHAKE = zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
_CLOCK_SAMPLES = 8


class NodeFailed(RuntimeError):
    """A node cannot take part; the message says why."""


class RunConnection:
    def __init__(self, sockets: Sockets, run: Endpoint, patience_s: float) -> None:
        self._run, self._patience_s = run, patience_s
        self.socket = sockets.client(zmq.DEALER, run.public_key)
        self.socket.identity = uuid4().hex.encode()
        self.socket.linger = 1000  # for the farewell
        self._refusals = self.socket.get_monitor_socket(_REFUSED_HANDSHAKE)
        self.socket.connect(f"tcp://{run.host}:{run.port}")
        self._heard_s = monotonic()

    def join(self, name: str) -> control.Welcome:
        self.send(control.Join(protocol=WIRE_VERSION, version=version("padd-sim"), name=name))
        return self.expect(control.Welcome)

    def own_host(self) -> str:
        """This host's address on the way to the run. Connecting a UDP socket sends nothing."""
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.connect((self._run.host, self._run.port))
            return probe.getsockname()[0]

    def clock_offset_s(self) -> float:
        """This host's clock less the run's, from the quickest of a few round trips."""
        samples = []
        for _ in range(_CLOCK_SAMPLES):
            self.send(control.Clock(node_s=monotonic()))
            reply, back_s = self.expect(control.Clock), monotonic()
            samples.append((back_s - reply.node_s, (reply.node_s + back_s) / 2 - reply.run_s))
        return min(samples)[1]

    def send(self, message: control.Control) -> None:
        send_or_drop(self.socket, control.pack(message))

    def receive(self) -> control.Control | None:
        for frames in waiting_frames(self.socket, 1):
            self._heard_s = monotonic()
            with suppress(Malformed):
                return control.unpack(b"".join(frames))
        if monotonic() > self._heard_s + self._patience_s:
            raise NodeFailed(
                f"No word from a run at {self._run.host}:{self._run.port} for "
                f"{self._patience_s:g} s. Is it running, and is the key one of its own?"
            )
        return None

    def expect(self, kind: type[Expected]) -> Expected:
        while True:
            self.socket.poll(100)
            if self._refusals.poll(0):
                recv_monitor_message(self._refusals)
                raise NodeFailed("The run did not accept this node's key, or the lack of one.")
            match self.receive():
                case message if isinstance(message, kind):
                    return message
                case control.Refusal(reason=reason):
                    raise NodeFailed(reason)
                case control.Signal(kind="stop"):
                    raise NodeFailed("The run ended before it began.")
