"""Users' reports as a table, in memory and on the wire."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ..messaging.effects import Unpackable
from ..messaging.fields import OMITTED, Floats, FloatTable, Ints, Shorts, form_of
from ..messaging.vetting import Sizes, finite, not_negative, within
from ..radio.user_values import DEMAND, INDOORS, USER_VALUES

GONE = -2
"""The station of a user who has left."""


@dataclass(eq=False)
class Reports:
    """A row for each user, in rising order of id. An SNR is linear, and 0 if it is not named."""

    ids: np.ndarray
    """The users' numbers."""
    serials: np.ndarray
    """Of two reports from one user, the higher is the newer."""
    measured_s: np.ndarray
    """When each user measured."""
    station: np.ndarray
    """Where the user was attached: sites first, then drones, and -1 for none."""
    xy_m: np.ndarray
    """[user, 2]: where each user believes that it is."""
    site_snr: np.ndarray
    """[user, site]."""
    drone_snr: np.ndarray
    """[user, drone]."""
    rest_snr: np.ndarray
    """[user, (sites, drones)]: the sum of the signals that are not named."""
    user_values: np.ndarray
    """[user, value], for those that are in force."""
    value_names: tuple[str, ...] = ()
    """The names of the columns of `user_values`."""

    @property
    def indoors(self) -> np.ndarray:
        """[user, (height in m, loss of its building in dB)]; no columns if nobody is indoors."""
        return self.user_values[:, : 2 * (INDOORS[0] in self.value_names)]

    @indoors.setter
    def indoors(self, values: np.ndarray) -> None:
        self.indoors[:] = values

    @property
    def demand_mbps(self) -> np.ndarray:
        """The rate that each user wants; infinite for one with no limit."""
        if DEMAND not in self.value_names:
            return np.full(len(self), np.inf)
        return self.user_values[:, self.value_names.index(DEMAND)]

    @property
    def spots(self) -> np.ndarray:
        """All that a prediction needs to know of the users."""
        return np.hstack([self.xy_m, self.user_values])

    @classmethod
    def of(
        cls, ids: Sequence[int], rows: Sequence[Any], snr: np.ndarray, sizes: Sizes
    ) -> "Reports":
        """From users' own messages, in any order, with snr[row, station]."""
        head = np.array([(r.serial, r.measured_s, r.station, r.x_m, r.y_m) for r in rows], float)
        serials, measured_s, station, *xy_m = head.reshape(-1, 5).T
        values = np.array([row.user_values for row in rows], float)
        return cls(
            np.array(ids, np.int32),
            serials.astype(np.int32),
            measured_s,
            station.astype(np.int32),
            np.column_stack(xy_m),
            snr[:, : sizes.sites],
            snr[:, sizes.sites :],
            np.zeros((len(rows), 2)),
            values.reshape(len(rows), len(sizes.user_values)),
            sizes.user_values,
        )

    @staticmethod
    def join(tables: Iterable["Reports"]) -> "Reports":
        """The newest report of each user in any of them; of two alike, the later table's."""
        tables = list(tables)
        if stray := [table for table in tables if not isinstance(table, Reports)]:
            raise TypeError(f"only Reports can be joined, not {type(stray[0]).__name__}")
        if not (filled := [table for table in tables if len(table)]):
            return (
                tables[0][:] if tables else Reports.of([], [], np.empty((0, 0)), Sizes(0, 0, 0, 0))
            )
        columns = zip(*(table.columns() for table in filled), strict=True)
        joined = Reports(*map(np.concatenate, columns), value_names=filled[0].value_names)
        order = np.lexsort((joined.serials, joined.ids))
        ids, newest = joined.ids[order], np.ones(len(order), bool)
        newest[:-1] = ids[1:] != ids[:-1]
        return joined[order[newest]]

    def __add__(self, other: "Reports") -> "Reports":
        return Reports.join([self, other])

    def __radd__(self, zero: int) -> "Reports":
        """For `sum`."""
        return self[:] if zero == 0 else NotImplemented

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: Any) -> "Reports":
        """A copy of the rows that a mask, a slice or numbers pick."""
        rows = np.arange(len(self.ids))[rows].reshape(-1)
        return Reports(
            *[column.take(rows, 0) for column in self.columns()], value_names=self.value_names
        )

    def columns(self) -> list[np.ndarray]:
        return list(_COLUMNS(self))


_COLUMNS = attrgetter(*(column.name for column in fields(Reports)[:-1]))


class _Sent(NamedTuple):
    """Only the signals that are named travel, so a report does not grow with the network."""

    ids: Ints
    serials: Ints
    measured_s: Floats
    station: Ints
    xy_m: FloatTable
    rest_snr: FloatTable
    """Empty if all are 0."""
    named: Shorts
    """How many `stations` each row names. Empty if each names them all."""
    stations: Shorts
    snr: Floats
    user_values: Floats = OMITTED


def are_user_values(values: np.ndarray, sizes: Sizes, users: int | None = None) -> bool:
    """Whether these are whole rows, of so many users if that is given, and each is in its range."""
    count = len(sizes.user_values)
    if users is not None and values.size != users * count:
        return False
    return all(
        ((column >= USER_VALUES[name].least) & (column <= USER_VALUES[name].most)).all()
        for name, column in zip(sizes.user_values, values.reshape(-1, count or 1).T, strict=False)
    )


are_values_of_one = partial(are_user_values, users=1)


class ReportsForm:
    """How `Reports` lie in a message."""

    def __init__(self, sizes: Sizes) -> None:
        self._sizes, self._sent = sizes, form_of(_Sent, {})

    def pack(self, value: Any) -> Any:
        if not isinstance(value, Reports):
            raise Unpackable(f" must be Reports, not {type(value).__name__}")
        snr = np.hstack([value.site_snr, value.drone_snr])
        named, stations = (snr != 0).sum(axis=1), np.flatnonzero(snr.any(axis=0))
        if (named == len(stations)).all():
            signals = (named[:0], stations, snr[:, stations].ravel())
        else:
            signals = (named, snr.nonzero()[1], snr[snr != 0])
        head = (value.ids, value.serials, value.measured_s, value.station, value.xy_m)
        rest_snr = value.rest_snr if value.rest_snr.any() else np.empty((0, 2))
        sent = _Sent._make((*head, rest_snr, *signals, value.user_values.ravel()))
        if not self._is_sound(sent):
            raise Unpackable(" holds reports whose columns are out of range or do not fit together")
        return self._sent.pack(sent)

    def fits(self, plain: Any) -> bool:
        return self._sent.fits(plain) and self._is_sound(self._sent.unpack(plain))

    def unpack(self, plain: Any) -> Reports:
        sent, sites = self._sent.unpack(plain), self._sizes.sites
        snr = np.zeros((len(sent.ids), self._sizes.stations))
        if len(sent.named):
            snr[np.arange(len(snr)).repeat(sent.named), sent.stations] = sent.snr
        else:
            snr[:, sent.stations] = sent.snr.reshape(len(snr), len(sent.stations))
        head = (sent.ids, sent.serials, sent.measured_s, sent.station, sent.xy_m)
        rest_snr = sent.rest_snr if len(sent.rest_snr) else np.zeros((len(snr), 2))
        names = self._sizes.user_values
        values = sent.user_values.reshape(len(snr), len(names)).copy()
        return Reports(*head, snr[:, :sites], snr[:, sites:], rest_snr, values, names)

    def _is_sound(self, sent: _Sent) -> bool:
        sizes, count = self._sizes, len(sent.ids)
        return (
            count <= sizes.users
            and count == len(sent.serials) == len(sent.measured_s) == len(sent.station)
            and sent.xy_m.shape == (count, 2)
            and sent.rest_snr.shape in ((0, 2), (count, 2))
            and (
                len(sent.named) == count and sent.named.sum() == len(sent.stations) == len(sent.snr)
                if len(sent.named)
                else count * len(sent.stations) == len(sent.snr)
            )
            and are_user_values(sent.user_values, sizes, count)
            and within(sent.ids, 0, sizes.users)
            and within(sent.station, GONE, sizes.stations)
            and within(sent.stations, 0, sizes.stations)
            and finite(sent.measured_s)
            and finite(sent.xy_m)
            and not_negative(sent.rest_snr)
            and not_negative(sent.snr)
        )
