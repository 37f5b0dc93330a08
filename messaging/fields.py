"""How a message's fields lie on the wire, worked out from their annotations.

Each form can `pack` a value into what msgpack takes, say whether what msgpack gave `fits`, and
`unpack` what fits. All that `pack` accepts also fits, so every engine carries the same messages.
"""

from collections.abc import Callable, Sequence
from math import prod
from numbers import Integral, Real
from typing import Annotated, Any, Protocol, get_args, get_origin, get_type_hints

import numpy as np

from .effects import Unpackable

Shorts = Annotated[np.ndarray, np.dtype("<u2"), 1]
Ints = Annotated[np.ndarray, np.dtype("<i4"), 1]
"""Annotates a message's field as an array of 32-bit integers with one dimension."""
IntTable = Annotated[np.ndarray, np.dtype("<i4"), 2]
"""Annotates a message's field as an array of 32-bit integers with two dimensions."""
LongTable = Annotated[np.ndarray, np.dtype("<i8"), 2]
"""Annotates a message's field as an array of 64-bit integers with two dimensions."""
Floats = Annotated[np.ndarray, np.dtype("<f8"), 1]
"""Annotates a message's field as an array of 64-bit floats with one dimension."""
FloatTable = Annotated[np.ndarray, np.dtype("<f8"), 2]
"""Annotates a message's field as an array of 64-bit floats with two dimensions."""
FloatCube = Annotated[np.ndarray, np.dtype("<f8"), 3]
"""Annotates a message's field as an array of 64-bit floats with three dimensions.

Like the other such annotations, it lets an array travel without its dtype and its dimensions.
"""
OMITTED = np.empty(0)
"""As the default of a last field of `Floats`: while that field is empty, it takes no bytes."""

_SCALARS: dict[type, tuple[type | tuple[type, ...], str]] = {
    bool: ((bool, np.bool_), "true or false"),
    int: ((Integral, np.bool_), "a whole number"),
    float: ((Real, np.bool_), "a number"),
    str: (str, "text"),
    bytes: (bytes, "bytes"),
}
_DTYPES = frozenset(np.dtype(code).str for code in "?bBhHiIlLqQefdFD")
_MOST_NESTING = 32


class Form(Protocol):
    def pack(self, value: Any) -> Any: ...

    def fits(self, plain: Any) -> bool: ...

    def unpack(self, plain: Any) -> Any: ...


def is_named_tuple(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, tuple) and hasattr(kind, "_fields")


def _refusal(value: Any, wanted: str) -> Unpackable:
    return Unpackable(f" must be {wanted}, not {type(value).__name__}")


class Scalar:
    def __init__(self, kind: type) -> None:
        self.kind = kind

    def pack(self, value: Any) -> Any:
        accepted, wanted = _SCALARS[self.kind]
        if not isinstance(value, accepted):
            raise _refusal(value, wanted)
        return self.kind(value)

    def fits(self, plain: Any) -> bool:
        return type(plain) is self.kind

    def unpack(self, plain: Any) -> Any:
        return plain


class Array:
    def __init__(self, dtype: np.dtype, dimensions: int) -> None:
        self._dtype, self._types = dtype, (bytes, *[int] * dimensions)

    def pack(self, value: Any) -> tuple:
        if type(value) is not np.ndarray or value.dtype is not self._dtype:
            try:
                value = np.asarray(value, self._dtype)
            except (ValueError, TypeError) as error:
                raise _refusal(value, f"an array of {self._dtype}") from error
        if value.ndim != len(self._types) - 1:
            raise Unpackable(f" must have {len(self._types) - 1} dimensions, not {value.ndim}")
        return (value.tobytes(), *value.shape)

    def fits(self, plain: Any) -> bool:
        return (
            type(plain) is tuple
            and tuple(map(type, plain)) == self._types
            and min(plain[1:], default=0) >= 0
            and prod(plain[1:]) * self._dtype.itemsize == len(plain[0])
        )

    def unpack(self, plain: tuple) -> np.ndarray:
        return np.ndarray(plain[1:], self._dtype, bytearray(plain[0]))


class Repeated:
    """tuple[X, ...]."""

    def __init__(self, item: Form) -> None:
        self._item = item
        self._plain_types = {item.kind} if isinstance(item, Scalar) else set()

    def pack(self, value: Any) -> Any:
        if type(value) is tuple and (not value or self._plain_types.issuperset(map(type, value))):
            return value
        if not isinstance(value, tuple | list | np.ndarray):
            raise _refusal(value, "a tuple")
        return [self._item.pack(item) for item in value]

    def fits(self, plain: Any) -> bool:
        return type(plain) is tuple and all(map(self._item.fits, plain))

    def unpack(self, plain: tuple) -> tuple:
        return plain if self._plain_types else tuple(map(self._item.unpack, plain))


class TupleForm:
    """A named tuple, or a tuple of a fixed length."""

    def __init__(self, kind: type, names: Sequence[str], forms: Sequence[Form]) -> None:
        self._kind, self._names, self._forms = kind, names, forms
        places = list(enumerate(forms))
        self._scalars = [(at, form.kind) for at, form in places if isinstance(form, Scalar)]
        self._others = [(at, form) for at, form in places if not isinstance(form, Scalar)]
        self._types = None if self._others else tuple(kind for _, kind in self._scalars)

    def pack(self, value: Any) -> Any:
        if type(value) is not self._kind or self._kind is tuple:
            sized = isinstance(value, tuple | list) or np.ndim(value) > 0
            if not sized or len(value) != len(self._forms):
                raise _refusal(value, f"a tuple of {len(self._forms)}")
        elif self._types and tuple(map(type, value)) == self._types:
            return value
        return self.pack_fields(list(value))

    def pack_fields(self, plain: list[Any]) -> list[Any]:
        """In place."""
        at = 0
        try:
            for at, kind in self._scalars:
                if type(plain[at]) is not kind:
                    plain[at] = self._forms[at].pack(plain[at])
            for at, form in self._others:
                plain[at] = form.pack(plain[at])
        except Unpackable as error:
            raise Unpackable(f"{self._names[at]}{error}") from None
        return plain

    def fits(self, plain: Any) -> bool:
        return (
            type(plain) is tuple
            and len(plain) == len(self._forms)
            and all(form.fits(field) for form, field in zip(self._forms, plain, strict=True))
        )

    def unpack(self, plain: Any) -> tuple:
        if self._others:
            plain = list(plain)
            for at, form in self._others:
                plain[at] = form.unpack(plain[at])
        return tuple.__new__(self._kind, plain)


class Shortened:
    """A record whose last field is `OMITTED` while it is empty."""

    def __init__(self, kind: type, names: Sequence[str], forms: Sequence[Form]) -> None:
        self._kind, self._short_length = kind, len(forms) - 1
        self._whole, self._short = (
            TupleForm(kind, names, forms),
            TupleForm(tuple, names, forms[:-1]),
        )

    def pack(self, value: Any) -> Any:
        if type(value) is self._kind and np.asarray(value[-1]).size == 0:
            return self._short.pack_fields(list(value[:-1]))
        return self._whole.pack(value)

    def fits(self, plain: Any) -> bool:
        return self._short.fits(plain) or self._whole.fits(plain)

    def unpack(self, plain: Any) -> tuple:
        if len(plain) == self._short_length:
            return tuple.__new__(self._kind, (*self._short.unpack(plain), OMITTED))
        return self._whole.unpack(plain)


class Anything:
    """A field whose annotation says too little. What is no scalar or tuple goes as a tagged map."""

    def __init__(self, known: dict[type, Form]) -> None:
        self._known = known

    def pack(self, value: Any, depth: int = 0) -> Any:
        kind = type(value)
        if value is None or kind in _SCALARS:
            return value
        if kind in self._known:
            return {kind.__name__: self._known[kind].pack(value)}
        if isinstance(value, np.ndarray) and _is_plain_dtype(value.dtype.str):
            return {value.dtype.str: (value.tobytes(), *value.shape)}
        if is_named_tuple(kind):
            raise Unpackable(f" holds a {kind.__name__}, which is not among the messages")
        if isinstance(value, tuple | list):
            if depth >= _MOST_NESTING:
                raise Unpackable(f" is nested more than {_MOST_NESTING} deep")
            return [self.pack(item, depth + 1) for item in value]
        for scalar, (accepted, _) in _SCALARS.items():
            if isinstance(value, accepted):
                return scalar(value)
        raise _refusal(value, "a number, text, a tuple, an array of numbers or reports")

    def fits(self, plain: Any, depth: int = 0) -> bool:
        if type(plain) is tuple:
            return depth < _MOST_NESTING and all(self.fits(item, depth + 1) for item in plain)
        if type(plain) is dict:
            form = self._tagged(plain) if len(plain) == 1 else None
            return form is not None and form.fits(*plain.values())
        return plain is None or type(plain) in _SCALARS

    def unpack(self, plain: Any) -> Any:
        if type(plain) is tuple:
            return tuple(map(self.unpack, plain))
        form = self._tagged(plain) if type(plain) is dict else None
        return form.unpack(*plain.values()) if form else plain

    def _tagged(self, plain: dict) -> Form | None:
        ((tag, content),) = plain.items()
        if _is_plain_dtype(tag) and type(content) is tuple:
            return Array(np.dtype(tag), len(content) - 1)
        return next((form for kind, form in self._known.items() if kind.__name__ == tag), None)


class AnyArray(Anything):
    def pack(self, value: Any, depth: int = 0) -> Any:
        try:
            return super().pack(value if value is None else np.asarray(value))
        except ValueError as error:
            raise _refusal(value, "an array of numbers") from error


def _is_plain_dtype(code: Any) -> bool:
    is_text = type(code) is str and code[:2] == "<U" and code[2:].isdecimal() and len(code) < 8
    return is_text or code in _DTYPES


def form_of(hint: Any, known: dict[type, Form], within: tuple[type, ...] = ()) -> Form:
    """`known` has the forms of the declared messages, and of classes such as reports."""

    def inner(hint: Any) -> Form:
        return form_of(hint, known, (*within, outer))

    outer, origin, arguments = hint, get_origin(hint), get_args(hint)
    if origin is Annotated:
        is_array = len(arguments) == 3 and isinstance(arguments[1], np.dtype)
        return Array(*arguments[1:]) if is_array else inner(arguments[0])
    if origin is tuple and arguments:
        if arguments[-1] is Ellipsis:
            return Repeated(inner(arguments[0]))
        return TupleForm(
            tuple, [f"[{at}]" for at in range(len(arguments))], [*map(inner, arguments)]
        )
    if np.ndarray in (hint, origin):
        return AnyArray(known)
    if not isinstance(hint, type) or hint in within:
        return Anything(known)
    if hint in _SCALARS:
        return Scalar(hint)
    if is_named_tuple(hint):
        names, hints = getattr(hint, "_fields"), _hints(hint)  # noqa: B009
        defaults = [*getattr(hint, "_field_defaults").values()]  # noqa: B009
        record = Shortened if defaults and defaults[-1] is OMITTED else TupleForm
        return record(hint, [f".{name}" for name in names], [inner(hints(name)) for name in names])
    return known.get(hint) or Anything(known)


def _hints(kind: type) -> Callable[[str], Any]:
    try:
        return get_type_hints(kind, include_extras=True).get
    except NameError:  # a name that was imported only for a type checker
        return lambda _: Any
