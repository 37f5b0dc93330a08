"""How settings, metrics and estimates read in figures, in the report and on the terminal."""

from collections.abc import Mapping
from math import floor, isfinite, log10

import pandas as pd

from ..metrics import OWN, WORDS, is_own
from ..points import Label
from ..settings import ARM

_UNITS = {
    "m": "m", "s": "s", "ms": "ms", "mps": "m/s", "mbps": "Mbit/s", "mhz": "MHz", "db": "dB",
    "dbm": "dBm", "dbi": "dBi", "deg": "°",
}  # fmt: skip
_KEYS = {
    "alpha": ("α", ""),
    "t_s": ("time", "s"),
    "drones.count": ("drones", ""),
    "crowds.0.share": ("share in the crowd", ""),
    "drones.spares": ("spares", ""),
    "drones.battery_wh": ("battery", "Wh"),
    "network.bit_rate_mbps": ("rate of a link", "Mbit/s"),
    "users.demand_mbps": ("demand", "Mbit/s"),
    "users.count": ("users", ""),
    "users.position_error_m": ("position error", "m"),
    "network.latency_ms": ("one-way latency", "ms"),
    "network.loss": ("loss", ""),
    "placement.batch": ("batch size", ""),
}
_SPEAK_FOR_THEMSELVES = (ARM, "placement.strategy", "placement.backhaul", "network.protocol")


def value_text(value: Label | None) -> str:
    if isinstance(value, float):
        return "∞" if value == float("inf") else f"{value:.12g}"
    text = "" if value is None else str(value)
    # A control character would break a row of the terminal's table, and has no glyph.
    return "".join(each if each.isprintable() else " " for each in text)


def labels_text(labels: Mapping[str, Label | None]) -> str:
    """Such as "PADD, α = 1"."""
    parts = []
    for key, value in labels.items():
        name, unit = _key_words(key)
        prefix = "" if key in _SPEAK_FOR_THEMSELVES else f"{name} = "
        if value is not None:
            parts.append(f"{prefix}{value_text(value)} {unit}".strip())
    return ", ".join(parts)


def key_title(key: str) -> str:
    name, unit = _key_words(key)
    if key in _KEYS and name.isascii():
        name = name.capitalize()
    return "" if key == ARM else _with_unit(name, unit)


def metric_title(metric: str, statistic: str = "mean") -> str:
    name, unit = _own_words(metric) if is_own(metric) else WORDS[metric]
    if statistic == "ratio":
        return f"{name} ÷ baseline"
    return _with_unit(f"Δ {name}" if statistic == "difference" else name, unit)


def estimate_text(row: pd.Series | None, statistic: str = "mean") -> str:
    """Mean ± half its interval, and the count wherever runs are lacking."""
    if row is None:
        return ""
    values = row.to_dict()
    value, count = values[statistic], values["n" if statistic in ("mean", "max") else "pairs"]
    if not isfinite(value):
        return "–"
    half = values.get(f"{statistic}_high", value) - value
    text = f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.5g}"
    if isfinite(half) and 1e-9 * abs(value) < half and 1e-7 < half < 1e12:
        decimals = max(1 - floor(log10(half)), 0)
        text = f"{value:,.{decimals}f} ± {half:,.{decimals}f}"
    elif isfinite(half) and half > 1e-9 * abs(value):
        text += f" ± {half:.2g}"
    seeds = values["n"] + values["failed"] + values["missing"]
    return text if count == seeds else f"{text} (n = {count})"


def _own_words(metric: str) -> tuple[str, str]:
    """Such as "Time to agree" and "s", of metrics.time_to_agree_s."""
    own = metric.removeprefix(OWN)
    stem, _, suffix = own.rpartition("_")
    stem, unit = (stem, _UNITS[suffix]) if stem.strip("_") and suffix in _UNITS else (own, "")
    name = stem.replace("_", " ").strip() or own
    name = name[0].upper() + name[1:]
    # It must not pass for one of padd's.
    return f"{name}, protocol's" if any(name == used for used, _ in WORDS.values()) else name, unit


def _key_words(key: str) -> tuple[str, str]:
    stem, _, suffix = key.rpartition("_")
    return _KEYS.get(key) or ((stem, _UNITS[suffix]) if suffix in _UNITS else (key, ""))


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name
