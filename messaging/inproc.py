"""ZeroMQ sockets within one process."""

import zmq
import zmq.backend

# Each socket costs a descriptor, and a process often has only 256 or 1,024.
_MOST_INBOXES = 32
# Socket.send takes as long again, to look for options that no packet has.
_send = zmq.backend.Socket.send


class InprocWire:
    """An inbox for each site and the coordinator. Users and drones share their site's."""

    def __init__(self, owners: list[str]) -> None:
        self._context = zmq.Context(io_threads=0)
        self._sockets: list[zmq.Socket] = []
        inboxes = [self._open_inbox(number) for number in range(min(len(owners), _MOST_INBOXES))]
        self._inbox_of = {name: inboxes[index % len(inboxes)] for index, name in enumerate(owners)}
        self._shared = inboxes[0]

    def carry(self, sender: str, receiver: str, payload: bytes) -> bytes:
        push, pull = self._inbox_of.get(receiver) or self._inbox_of.get(sender) or self._shared
        _send(push, payload)
        return pull.recv()

    def close(self) -> None:
        self._context.destroy(linger=0)

    def _open_inbox(self, number: int) -> tuple[zmq.Socket, zmq.Socket]:
        push, pull = self._context.socket(zmq.PUSH), self._context.socket(zmq.PULL)
        self._sockets += [push, pull]
        pull.bind(f"inproc://inbox-{number}")
        push.connect(f"inproc://inbox-{number}")
        return push, pull
