"""Packets as msgpack. Whatever the bytes, `decode` gives a well-typed packet or `Malformed`."""

from collections.abc import Callable
from math import prod
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import msgpack
import numpy as np

from .effects import Malformed
from .messages import MESSAGE_TYPES

MAX_PACKET_BYTES = 256 << 20
# msgpack reserves room for a list before reading it, so a claimed length must be bounded.
_MAX_LIST_LENGTH = 1 << 14
MAX_ACKS = 1 << 10
_HEADER_TYPES = (int, str, str, int, int, float, tuple, float)
_HEADER = len(_HEADER_TYPES)
_ONLY_INT = {int}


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


def _array_reader(dtype: np.dtype, dimensions: int) -> Callable[[tuple], np.ndarray]:
    types = (bytes, *[int] * dimensions)

    def read(field: tuple) -> np.ndarray:
        shape = field[1:]
        if tuple(map(type, field)) != types or prod(shape) * dtype.itemsize != len(field[0]):
            raise Malformed("an array does not fit its shape")
        return np.ndarray(shape, dtype, bytearray(field[0]))

    return read


def _numbers_reader(length: int | None) -> Callable[[tuple], tuple]:
    def read(field: tuple) -> tuple:
        if not _ONLY_INT.issuperset(map(type, field)) or length not in (None, len(field)):
            raise Malformed("a list is not of whole numbers, or not as long as it must be")
        return field

    return read


class _Form:
    """How one type of message lies on the wire, worked out from its annotations."""

    def __init__(self, number: int, message_type: type) -> None:
        self.number, self.message_type = number, message_type
        self.arrays: list[tuple[int, np.dtype]] = []
        self.readers: list[tuple[int, Callable[[tuple], Any]]] = []
        types = []
        for index, hint in enumerate(get_type_hints(message_type, include_extras=True).values()):
            types.append(tuple if get_origin(hint) else hint)
            match get_args(hint):
                case (_, dtype, dimensions):
                    self.arrays.append((index, dtype))
                    self.readers.append((index, _array_reader(dtype, dimensions)))
                case (_, length):
                    self.readers.append((index, _numbers_reader(length)))
        self.types = (*_HEADER_TYPES, *types)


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
        for index, dtype in form.arrays:
            values = message[index]
            if values.dtype is not dtype:
                values = values.astype(dtype, copy=False)
            fields[_HEADER + index] = (values.tobytes(), *values.shape)
        return self._pack(fields)


def decode(payload: bytes) -> Packet:
    if len(payload) > MAX_PACKET_BYTES:
        raise Malformed("the packet is too large")
    try:
        fields = msgpack.unpackb(
            payload, use_list=False, max_array_len=_MAX_LIST_LENGTH, max_map_len=0, max_ext_len=0
        )
        form = _FORM_BY_NUMBER[fields[0]]
        if tuple(map(type, fields)) != form.types or not _ONLY_INT.issuperset(map(type, fields[6])):
            raise Malformed("a field has the wrong type")
        body = list(fields[_HEADER:])
        for index, read in form.readers:
            body[index] = read(body[index])
    except (ValueError, TypeError, LookupError, OverflowError, msgpack.UnpackException) as error:
        raise Malformed(str(error)) from error
    message = tuple.__new__(form.message_type, body)
    return tuple.__new__(Packet, (*fields[1:_HEADER], message))
