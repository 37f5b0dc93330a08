"""A protocol's own metrics: every value, and each name's values reduced to one."""

import re
from typing import Any, NamedTuple

import numpy as np

from ..scenarios.errors import shown
from .errors import Misuse

REDUCTIONS = ("mean", "sum", "min", "max", "last")
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,79}")


class MetricRow(NamedTuple):
    t_s: float
    agent: str
    name: str
    value: float
    reduce: str


def checked_row(t_s: float, agent: str, name: Any, value: Any, reduce: Any) -> MetricRow:
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise Misuse(f"a metric's name is a word of letters, digits and _, not {shown(name)}")
    if not (isinstance(reduce, str) and reduce in REDUCTIONS):
        raise Misuse(f"reduce must be one of {', '.join(REDUCTIONS)}, not {shown(reduce)}")
    value = value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
    if not (isinstance(value, int | float) and abs(value) < 1e300):  # a sum of such stays finite
        raise Misuse(f"the metric {name} needs a finite number, not {shown(value)}")
    return MetricRow(t_s, agent, name, float(value), reduce)


class Metrics:
    def __init__(self) -> None:
        self.rows: list[MetricRow] = []
        self._reduced: dict[str, tuple[MetricRow, int]] = {}
        """By name: the latest row, with the value so far in place of its own; and their count."""

    def add(self, row: MetricRow) -> None:
        """Rows may come out of order, from other processes or from an agent that computes."""
        kept, count = self._reduced.get(row.name, (row, 0))
        if kept.reduce != row.reduce:
            raise Misuse(
                f'the metric {row.name} is reduced by both "{kept.reduce}" and "{row.reduce}"'
            )
        both, latest = (kept.value, row.value), row if row.t_s >= kept.t_s else kept
        value = {"min": min(both), "max": max(both), "last": latest.value}.get(
            row.reduce, sum(both)
        )
        self._reduced[row.name] = (latest._replace(value=value) if count else row, count + 1)
        self.rows.append(row)

    def reduced(self) -> dict[str, float]:
        return {
            name: row.value / count if row.reduce == "mean" else row.value
            for name, (row, count) in sorted(self._reduced.items())
        }
