"""The processes of a live run: who runs which agents, and getting them all to the start."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from time import monotonic
from uuid import uuid4

import numpy as np
import zmq

from ...messaging.codec import WIRE_VERSION
from ...messaging.effects import Malformed
from ...messaging.names import COORDINATOR, site_name
from ...messaging.tcp import Endpoint, Sockets, send_or_drop, waiting_frames
from ...messaging.traffic import Traffic
from ...scenarios.errors import InputError
from . import control
from .options import DEFAULT_MOST_WORKERS, Live, secured
from .transfer import file_part

_ALIVE_EVERY_S = 1.0
_SILENCE_S = 5.0
_EXIT_S = 3.0
_START_DELAY_S = 0.25
_ANY_HOST = "0.0.0.0"


@dataclass(eq=False)
class Member:
    title: str
    agents: list[str]
    process: subprocess.Popen[bytes] | None = None
    """None for a node on another host."""
    ticket: str | None = None
    """The name that a worker joins under."""
    identity: bytes | None = None
    endpoint: Endpoint | None = None
    heard_s: float = 0.0

    def __str__(self) -> str:
        return f"{self.title} ({', '.join(self.agents)})"

    def gone(self) -> bool:
        return (
            self.process.poll() is not None
            if self.process
            else monotonic() > self.heard_s + _SILENCE_S
        )


class Processes:
    def __init__(
        self, options: Live, agents: list[str], traffic: Traffic, say: Callable[[str], None]
    ) -> None:
        self._options, self._traffic, self._say = options, traffic, say
        self.members = _share_out(options, agents)
        self.host, port, self._keys = secured(options.listen, options.key)
        self.public_key = self._keys.public if self._keys else ""
        self.sockets = Sockets(self._keys)
        self._trusted = [self.public_key, *self._keys.nodes] if self._keys else []
        self.sockets.trust(self._trusted)
        try:
            self.socket, self._port = self.sockets.listen(zmq.ROUTER, self.host, port)
        except zmq.ZMQError as error:
            self.sockets.close()
            raise InputError(
                f"Cannot listen on {options.listen}: {zmq.strerror(error.errno or 0)}."
            ) from error
        self._alive_s = 0.0

    def assemble(
        self, files: dict[str, bytes], traced: bool, check: Callable[[], None]
    ) -> str | None:
        """Start the workers and wait until everyone is ready. Returns why not, if they are not.

        `check` is called often, and may raise to give up.
        """
        options = self._options
        for member in self.members[options.nodes :]:
            self._start_worker(member)
        if options.nodes:
            self._say(f"Waiting for {options.nodes} × padd node {self.host}:{self._port}")
        self._welcome = control.Welcome(
            file_bytes={name: len(content) for name, content in files.items()},
            agents=[],
            process=0,
            speed=options.speed,
            traced=traced,
            trusted=self._trusted,
        )
        began_s = monotonic()
        while missing := [member for member in self.members if member.endpoint is None]:
            self.socket.poll(100)
            check()
            for member, message in self.news():
                if isinstance(message, control.Ready):
                    member.endpoint = message.endpoint
                elif isinstance(message, control.Fetch) and member.identity:
                    self._tell(member.identity, file_part(files, message))
                elif isinstance(message, control.Trouble):
                    return trouble(member, message)
            if dead := [member for member in self.members if member.process and member.gone()]:
                return f"The {dead[0]} ended before the run began."
            # A worker that has joined and lives is still reading its files, however large they are.
            late = [
                member
                for member in missing
                if not (member.endpoint or (member.process and member.identity))
                and monotonic() > max(began_s, member.heard_s) + options.join_timeout_s
            ]
            if late:
                how = "fell silent" if all(member.identity for member in late) else "never joined"
                names = ", ".join(map(str, late))
                return f"Timed out after {options.join_timeout_s:g} s; {how}: {names}."
        return None

    def start(self, world_port: int) -> control.Start:
        def advertised(member: Member) -> Endpoint:
            assert member.endpoint
            return member.endpoint._replace(host="") if member.process else member.endpoint

        start = control.Start(
            zero_s=monotonic() + _START_DELAY_S,
            endpoints={
                name: advertised(member) for member in self.members for name in member.agents
            },
            world=Endpoint("", world_port, self.public_key),
        )
        for member in self.members:
            member.heard_s = start.zero_s
        self.tell_all(start)
        return start

    @property
    def own_host(self) -> str:
        return "127.0.0.1" if self.host == _ANY_HOST else self.host

    def news(self) -> Iterator[tuple[Member, control.Control]]:
        """What members have sent. Joins and questions about the clock are answered on the way."""
        if monotonic() > self._alive_s:
            self._alive_s = monotonic() + _ALIVE_EVERY_S
            self.tell_all(control.Signal(kind="alive"))
        for identity, *frames in waiting_frames(self.socket, 1024):
            member = next((one for one in self.members if one.identity == identity), None)
            try:
                message = control.unpack(b"".join(frames))
            except Malformed:
                message = None
            if member and message:
                member.heard_s = monotonic()
                if isinstance(message, control.Clock):
                    self._tell(identity, control.Clock(node_s=message.node_s, run_s=monotonic()))
                else:
                    yield member, message
            elif isinstance(message, control.Join):
                self._tell(identity, self._answer_join(identity, message))
            else:
                self._traffic.malformed += 1

    def tell_all(self, message: control.Control) -> None:
        for member in self.members:
            if member.identity:
                self._tell(member.identity, message)

    def close(self) -> None:
        self.tell_all(control.Signal(kind="stop"))
        self.socket.linger = 500
        processes = [member.process for member in self.members if member.process]
        try:
            for process in processes:
                with suppress(OSError):
                    assert process.stdin
                    process.stdin.close()
            deadline_s = monotonic() + _EXIT_S
            for process in processes:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(max(deadline_s - monotonic(), 0))
        finally:
            for process in processes:
                process.kill()
                process.wait()
            self.sockets.close()

    def _tell(self, identity: bytes, message: control.Control) -> None:
        send_or_drop(self.socket, control.pack(message), to=identity)

    def _answer_join(self, identity: bytes, join: control.Join) -> control.Control:
        free = [member for member in self.members if member.identity is None]
        places = [one for one in free if one.ticket == join.name] or [
            one for one in free if not one.ticket
        ]
        reason = None if places else "the run has all the nodes that it waits for"
        if (join.protocol, join.version) != (WIRE_VERSION, version("padd-sim")):
            reason = (
                f"it has protocol version {join.protocol} (padd {join.version[:40]!r}), "
                f"and the run has {WIRE_VERSION} (padd {version('padd-sim')!r})"
            )
        if reason:
            refusal = control.Refusal(reason=f"The node {join.name[:80]!r} is refused: {reason}.")
            self._say(refusal.reason)
            return refusal
        member = places[0]
        member.identity = identity
        if not member.ticket:
            self._say(f"{join.name[:80]!r} joined as {member}.")
        role = {"agents": member.agents, "process": 1 + self.members.index(member)}
        return self._welcome.model_copy(
            update=role | {"inbox_host": self.host if member.ticket else ""}
        )

    def _start_worker(self, member: Member) -> None:
        member.ticket = uuid4().hex
        keys = self._keys and (self._keys.secret, self._keys.run)
        orders = {"host": self.own_host, "port": self._port, "keys": keys, "name": member.ticket}
        # The agents' names are there for ps to show. Its own session keeps Ctrl-C for the run.
        member.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker", *member.agents],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
        assert member.process.stdin
        member.process.stdin.write(json.dumps(orders).encode() + b"\n")
        member.process.stdin.flush()


def trouble(member: Member, message: control.Trouble) -> str:
    if message.cause == "input":
        raise InputError(message.reason)
    if message.cause == "protocol":
        return message.reason
    return f"The {member} stopped with {message.reason}"


def _share_out(options: Live, agents: list[str]) -> list[Member]:
    """Nodes first, then workers, then the coordinator's process if there is one."""
    sites = len(agents) - (COORDINATOR in agents)
    if options.nodes > sites:
        raise InputError(f"{options.nodes} nodes are more than the {sites} sites to share out.")
    workers = options.workers
    if workers is None:
        workers = 0 if options.nodes else DEFAULT_MOST_WORKERS
    workers = min(workers, sites - options.nodes)
    titles = [f"node {n + 1}" for n in range(options.nodes)] + [
        f"worker {n + 1}" for n in range(workers)
    ]
    shares = np.array_split(np.arange(sites), len(titles))
    members = [
        Member(title, list(map(site_name, share)))
        for title, share in zip(titles, shares, strict=True)
    ]
    return members + [Member("coordinator's process", [COORDINATOR])] * (COORDINATOR in agents)
