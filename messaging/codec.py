"""Packets as msgpack. Whatever the bytes, `decode` gives a well-typed packet or `Malformed`."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import msgpack

from .effects import Malformed, Packed, Unpackable
from .fields import Form, form_of

WIRE_VERSION = 4
"""Any change to a packet, or to a built-in message, needs a new one."""
MAX_PACKET_BYTES = 256 << 20
MAX_ACKS = 1 << 10
_MAX_FIELDS_BYTES = MAX_PACKET_BYTES - (1 << 14)
_HEADER_TYPES = (int, str, str, int, int, float, tuple, float)


class Ack(NamedTuple):
    """Carries acknowledgements when nothing else is going that way."""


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


_AN_ACK = Ack()
ACK = Packed(0, Ack.__name__, msgpack.Packer().pack(()))


class Codec:
    """A type's number on the wire is its place in the list. Each thread needs its own codec."""

    def __init__(self, messages: Iterable[type], classes: Mapping[type, Form] = {}) -> None:
        """`classes` has the forms of what else a field may hold."""
        known, kinds = dict(classes), [Ack, *messages]
        self._forms = [form_of(kind, known) for kind in kinds]
        known.update(zip(kinds, self._forms, strict=True))
        self._numbers = {kind: number for number, kind in enumerate(kinds)}
        self._pack = msgpack.Packer().pack

    def pack(self, message: Any) -> Packed:
        """Raises `Unpackable`."""
        kind = type(message)
        number = self._numbers[kind]
        try:
            fields = self._pack(self._forms[number].pack(message))
        except Unpackable as error:
            raise Unpackable(f"{kind.__name__}{error}") from None
        except (OverflowError, ValueError, RecursionError) as error:
            raise Unpackable(f"{kind.__name__} cannot be packed ({error})") from None
        if len(fields) > _MAX_FIELDS_BYTES:
            raise Unpackable(f"{kind.__name__} is larger than {MAX_PACKET_BYTES >> 20} MiB")
        return tuple.__new__(Packed, (number, kind.__name__, fields))

    def unpack(self, packed: Packed) -> Any:
        return self._forms[packed.type_number].unpack(
            msgpack.unpackb(packed.fields, use_list=False)
        )

    def encode(self, header: tuple, packed: Packed) -> bytes:
        """`header` is a `Packet` without its message."""
        # The fields take the place of the closing nil.
        return self._pack((packed.type_number, *header, None))[:-1] + packed.fields

    def decode(self, payload: bytes) -> Packet:
        plain = unpack_whole(payload)
        try:
            *header, fields = plain
            number, *_, acks, _ = header
            sound = type(plain) is tuple and tuple(map(type, header)) == _HEADER_TYPES
            sound = sound and number >= 0 and all(type(ack) is int for ack in acks)
            if sound and self._forms[number].fits(fields):
                return Packet._make(self._fields(plain))
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
            raise Malformed(f"not a packet: {error}") from error
        raise Malformed("a field has the wrong type or shape")

    def decode_own(self, payload: bytes) -> tuple:
        """The fields of a `Packet`, without the checks, for bytes that this process encoded."""
        return self._fields(msgpack.unpackb(payload, use_list=False))

    def _fields(self, plain: tuple) -> tuple:
        number, sender, receiver, serial, floor, sent_s, acks, echo_s, fields = plain
        message = self._forms[number].unpack(fields) if number else _AN_ACK
        return sender, receiver, serial, floor, sent_s, acks, echo_s, message


def unpack_whole(payload: bytes) -> Any:
    """msgpack reserves room for a list before it reads it, so first see that all of it is there."""
    try:
        walker = msgpack.Unpacker(max_buffer_size=min(len(payload) + 1, MAX_PACKET_BYTES))
        walker.feed(payload)
        walker.skip()
        return msgpack.unpackb(payload, use_list=False, max_ext_len=0)
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise Malformed(f"not msgpack: {error}") from error
