"""Packets as msgpack. Whatever the bytes, `decode` gives a well-typed packet or `Malformed`."""

from math import prod
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import msgpack
import numpy as np

from .effects import Malformed
from .messages import MESSAGE_TYPES

MAX_PACKET_BYTES = 256 << 20
MAX_ACKS = 1 << 10
_HEADER_TYPES = (int, str, str, int, int, float, tuple, float)
_HEADER, _ACKS = len(_HEADER_TYPES), _HEADER_TYPES.index(tuple)


class Packet(NamedTuple):
    sender: str
    receiver: str
    serial: int
    """-1 if it needs no acknowledgement."""
    floor: int
    """The sender will never again send a serial below this."""
    sent_s: float
    acks: tuple[int, ...]
    echo_s: float
    """`sent_s` of the last packet acknowledged, which gives a round trip even after resends."""
    message: Any


class _Form:
    """How one type of message lies on the wire, worked out from its annotations."""

    def __init__(self, number: int, message_type: type) -> None:
        self.number, self.message_type = number, message_type
        self.arrays: list[tuple[int, np.dtype, int]] = []
        """Each one's place in the packet, its dtype and its dimensions."""
        self.numbers: list[tuple[int, int | None]] = [(_ACKS, None)]
        """Each list's place, and its length if that is fixed."""
        types = list(_HEADER_TYPES)
        for hint in get_type_hints(message_type, include_extras=True).values():
            match get_args(hint):
                case (_, dtype, dimensions):
                    self.arrays.append((len(types), dtype, dimensions))
                case (_, length):
                    self.numbers.append((len(types), length))
            types.append(tuple if get_origin(hint) else hint)
        self.types = tuple(types)

    def fits(self, fields: tuple) -> bool:
        def types_of(values: tuple) -> tuple:
            return tuple(map(type, values))

        return (
            types_of(fields) == self.types
            and all(
                types_of(fields[at]) == (int,) * (length or len(fields[at]))
                for at, length in self.numbers
            )
            and all(
                types_of(fields[at]) == (bytes, *[int] * dimensions)
                and prod(fields[at][1:]) * dtype.itemsize == len(fields[at][0])
                for at, dtype, dimensions in self.arrays
            )
        )


_FORM_BY_NUMBER = {number: _Form(number, kind) for number, kind in enumerate(MESSAGE_TYPES)}
_FORM_BY_TYPE = {form.message_type: form for form in _FORM_BY_NUMBER.values()}


class Encoder:
    """Reuses its buffer, so each thread needs its own."""

    def __init__(self) -> None:
        self._pack = msgpack.Packer().pack

    def encode(self, header: tuple, message: Any) -> bytes:
        """`header` is a `Packet` without its message."""
        form = _FORM_BY_TYPE[type(message)]
        fields = [form.number, *header, *message]
        for at, dtype, _ in form.arrays:
            values = fields[at]
            if values.dtype is not dtype:
                values = values.astype(dtype, copy=False)
            fields[at] = (values.tobytes(), *values.shape)
        return self._pack(fields)


def decode(payload: bytes) -> Packet:
    fields = unpack_whole(payload)
    try:
        if _FORM_BY_NUMBER[fields[0]].fits(fields):
            return _packet(fields)
    except (ValueError, TypeError, LookupError, OverflowError) as error:
        raise Malformed(f"not a packet: {error}") from error
    raise Malformed("a field has the wrong type or shape")


def decode_own(payload: bytes) -> Packet:
    """Without the checks, for bytes that this process encoded."""
    return _packet(msgpack.unpackb(payload, use_list=False))


def unpack_whole(payload: bytes) -> Any:
    """msgpack reserves room for a list before it reads it, so first see that all of it is there."""
    try:
        walker = msgpack.Unpacker(max_buffer_size=min(len(payload) + 1, MAX_PACKET_BYTES))
        walker.feed(payload)
        walker.skip()
        return msgpack.unpackb(payload, use_list=False, max_ext_len=0)
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise Malformed(f"not msgpack: {error}") from error


def _packet(fields: tuple) -> Packet:
    form, values = _FORM_BY_NUMBER[fields[0]], list(fields)
    for at, dtype, _ in form.arrays:
        field = fields[at]
        values[at] = np.ndarray(field[1:], dtype, bytearray(field[0]))
    values[_HEADER:] = (tuple.__new__(form.message_type, values[_HEADER:]),)
    return tuple.__new__(Packet, values[1:])
