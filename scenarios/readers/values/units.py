"""The unit of a column, from the setting `units` or from its header."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ....radio.user_values import FROM_FILES
from ...errors import InputError, listed, shown, suggestion
from ..rows import plain


@dataclass(frozen=True)
class Unit:
    symbol: str
    """In lower case, as it may follow a number in a cell."""
    spellings: str
    convert: Callable[[np.ndarray], np.ndarray]
    """To padd's own unit: metres, degrees, dBm, Mbit/s or seconds."""


def _scaled(symbol: str, spellings: str, size: float) -> Unit:
    return Unit(symbol, spellings, lambda values: values * size)


def _watts(symbol: str, spellings: str, size_mw: float) -> Unit:
    def to_dbm(values: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):  # no power is -inf dBm, which the range refuses
            return 10 * np.log10(np.maximum(values, 0) * size_mw)

    return Unit(symbol, spellings, to_dbm)


# The first of each is padd's own.
_LENGTHS = (
    _scaled("m", "m|met(re|er|ro)s?", 1),
    _scaled("ft", "ft|feet|foot|pies|pieds|fuss", 0.3048),
    _scaled("km", "km|kilomet(re|er|ro)s?", 1000),
    _scaled("dm", "dm", 0.1),
    _scaled("cm", "cm", 0.01),
)
_POWERS = (
    _scaled("dbm", "dbm|db_m|d_bm", 1),
    Unit("dbw", "dbw|db_w|d_bw", lambda values: values + 30),
    _watts("w", "w|watts?|vatios", 1e3),
    _watts("kw", "kw|k_w|kilowatts?", 1e6),
    _watts("mw", "mw|m_w|milliwatts?", 1),
)
_RATES = tuple(
    _scaled(prefix + symbol, f"{prefix}_?({spellings})" if prefix else spellings, size * bits)
    for symbol, spellings, bits in (
        ("bps", "bps|bitps|bits?|(b|bits?)(_per)?_(s|sec|second)", 1),
        ("byte/s", "bytes?(_per)?_(s|sec|second)", 8),
    )
    for prefix, size in (("m", 1), ("g", 1e3), ("k", 1e-3), ("", 1e-6))
)
# Only its capital B tells MB/s from Mb/s. A header all in capitals, such as MBPS, tells nothing.
_BYTES = re.compile(
    r"(?:(?<=[kKMG])|(?<![A-Za-z]))B(?:ps|[/_ ](?:per[_ ])?s(?:ec(?:ond)?)?)(?![a-z])"
)
_TIMES = (
    _scaled("s", "s|secs?|seconds?", 1),
    _scaled("ms", "ms|msecs?|millis|milliseconds?", 1e-3),
    _scaled("us", "us|μs|usecs?|micros|microseconds?", 1e-6),
    _scaled("ns", "ns|nanos|nanoseconds?", 1e-9),
    _scaled("min", "mins?|minutes?", 60),
    _scaled("h", "h|hrs?|hours?", 3600),
)
_ANGLES = (_scaled("°", "°|deg|degrees?", 1), _scaled("rad", "rad|radians?", 180 / math.pi))
_OF_STATIONS = ("azimuth_deg", "tilt_deg", "height_m", "altitude_m", "power_dbm", "backbone_mbps")
_BY_ENDING = {"m": _LENGTHS, "dbm": _POWERS, "mbps": _RATES, "s": _TIMES, "deg": _ANGLES}
UNITS = {
    **{
        role: _BY_ENDING[ending]
        for role in (*_OF_STATIONS, *FROM_FILES)
        if (ending := role.rpartition("_")[2]) in _BY_ENDING
    },
    **dict.fromkeys(("x", "y"), _LENGTHS),
    "time": _TIMES,
    "time_ms": _TIMES[1:2],
}


def unit_in(header: str, role: str) -> Unit | None:
    """The unit that a header such as "Height (ft)", "tx_w_max" or "HeightFt" names."""
    header = _BYTES.sub("byte/s", header[:200])
    in_brackets = "".join(re.findall(r"[(\[].*?[)\]]", header))
    # Words in camel case come last, or dBW would fall apart.
    for name in map(plain, (in_brackets, header, re.sub("(?<=[a-z])(?=[A-Z])", " ", header))):
        found = [
            (match.end(), -match.start(), at)
            for at, unit in enumerate(UNITS[role])
            for match in re.finditer(rf"(?<![^_])({unit.spellings})(?![^_])", name)
        ]
        if found and len(header.strip()) > 1:  # a column H or W is not hours or watts
            return UNITS[role][max(found)[2]]
    return None


def stated_units(stated: Mapping[str, str], roles: Mapping[str, int], kind: str) -> dict[str, Unit]:
    """The setting `units`, whose values are names of units or multiples of padd's own."""
    units = {}
    for role, name in stated.items():
        key = f"{kind}.units.{role}"
        if role not in UNITS:
            raise InputError(f"Unknown setting {shown(key)}; {suggestion(role, UNITS)}")
        if role not in roles:
            raise InputError(f"{key} has no effect until {kind}.columns.{role} names a column.")
        units[role] = _unit_called(name, role, key)
    return units


def _unit_called(name: str, role: str, key: str) -> Unit:
    for unit in UNITS[role]:
        if re.fullmatch(unit.spellings, plain(_BYTES.sub("byte/s", name))):
            return unit
    try:
        size = float(name)
    except ValueError:
        size = math.nan
    extent = abs(size) if role == "tilt_deg" else size  # a negative size turns the sign
    if role in ("power_dbm", "time_ms") or not 0 < extent < math.inf:
        raise InputError(
            f"{key} cannot be {shown(name)}; choose from "
            f"{listed(unit.symbol for unit in UNITS[role])}."
        )
    return _scaled("", "", size)
