"""ZeroMQ sockets between processes. With keys, each is encrypted and checks its peer."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import zmq
from zmq.auth.thread import ThreadAuthenticator

from .codec import MAX_PACKET_BYTES
from .keys import Keys

# Only a whole frame counts as a sign of life, so a large one would reset a slow link.
_FRAME_BYTES = 1 << 14
# TCP alone can take minutes to notice that a path has gone, or that it is back.
_OPTIONS = {
    zmq.LINGER: 0,
    zmq.MAXMSGSIZE: MAX_PACKET_BYTES,
    zmq.HEARTBEAT_IVL: 1000,
    zmq.HEARTBEAT_TIMEOUT: 5000,
    zmq.CONNECT_TIMEOUT: 2000,
    zmq.SNDHWM: 20_000,
    zmq.RCVHWM: 20_000,
}


class Endpoint(NamedTuple):
    host: str
    port: int
    public_key: str


class Sockets:
    """Makes a process's sockets, and closes them all."""

    def __init__(self, keys: Keys | None) -> None:
        self._context, self._keys = zmq.Context(), keys
        self._made: list[zmq.Socket] = []
        self._trusted: set[bytes] = set()
        self._authenticator = None
        if keys:
            self._authenticator = ThreadAuthenticator(self._context)
            self._authenticator.start()
            self._authenticator.configure_curve_callback("*", self)

    def trust(self, public_keys: Iterable[str]) -> None:
        self._trusted |= {key.encode() for key in public_keys}

    def callback(self, domain: str, key: bytes) -> bool:
        """The authenticator's question: may this client in?"""
        return key in self._trusted

    def listen(self, kind: int, host: str, port: int = 0) -> tuple[zmq.Socket, int]:
        socket = self._socket(kind)
        if self._keys:
            socket.curve_secretkey, socket.curve_server = self._keys.secret.encode(), True
        if kind == zmq.ROUTER:
            socket.router_handover = True
        socket.bind(f"tcp://{host}:{port or '*'}")
        return socket, int(socket.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2])

    def client(self, kind: int, server_key: str) -> zmq.Socket:
        socket = self._socket(kind)
        if self._keys:
            socket.curve_secretkey = self._keys.secret.encode()
            socket.curve_publickey = self._keys.public.encode()
            socket.curve_serverkey = server_key.encode()
        return socket

    def close(self) -> None:
        for socket in self._made:
            socket.close()
        if self._authenticator:
            self._authenticator.stop()
        self._context.destroy(linger=1000)

    def _socket(self, kind: int) -> zmq.Socket:
        socket = self._context.socket(kind)
        self._made.append(socket)
        for option, value in _OPTIONS.items():
            socket.set(option, value)
        return socket


class TcpWire:
    """One inbox for the process, and a connection straight to each process that it writes to."""

    def __init__(self, sockets: Sockets, host: str) -> None:
        self._sockets = sockets
        self.inbox, self.port = sockets.listen(zmq.PULL, host)
        self._endpoints: Mapping[str, Endpoint] = {}
        self._world = Endpoint("", 0, "")
        self._outboxes: dict[Endpoint, zmq.Socket] = {}

    def route(self, endpoints: Mapping[str, Endpoint], world: Endpoint) -> None:
        """Where each site and the coordinator live. All other agents are in the world."""
        self._endpoints, self._world = endpoints, world

    def carry(self, sender: str, receiver: str, payload: bytes) -> None:
        endpoint = self._endpoints.get(receiver, self._world)
        outbox = self._outboxes.get(endpoint)
        if outbox is None:
            outbox = self._outboxes[endpoint] = self._sockets.client(zmq.PUSH, endpoint.public_key)
            outbox.connect(f"tcp://{endpoint.host}:{endpoint.port}")
        send_or_drop(outbox, payload)


def send_or_drop(socket: zmq.Socket, payload: bytes, to: bytes | None = None) -> None:
    """A full queue means that nobody is reading. That is a loss like any other, not a wait."""
    frames = [payload[at : at + _FRAME_BYTES] for at in range(0, len(payload), _FRAME_BYTES)]
    try:
        socket.send_multipart([to, *frames] if to else frames, zmq.DONTWAIT)
    except zmq.Again:
        return


def waiting_frames(socket: zmq.Socket, most: int) -> Iterable[list[bytes]]:
    for _ in range(most):
        try:
            yield socket.recv_multipart(zmq.DONTWAIT)
        except zmq.Again:
            return
