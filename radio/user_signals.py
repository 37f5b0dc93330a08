"""What a set of users hears, and would hear if some drones moved.

A site holds one for the users who are at home there; `direct` holds one for everybody.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .association.attachment import UNSERVED, favourites, first_choices, open_cutoffs, settle
from .association.grouping import by_link
from .association.interference import DRONES, HEARD_COLUMNS, SITES, link_signals, listen
from .system import Batch, Participants, RadioSystem
from .user_values import USER_VALUES


class UserSignals:
    """Users in rising order of id. Its matrices hold the drones that the last batch left still."""

    def __init__(
        self,
        system: RadioSystem,
        participants: Participants,
        user_ids: np.ndarray,
        spots: np.ndarray,
        site_snr: np.ndarray,
        measured_drone_snr: np.ndarray | None = None,
        serving: np.ndarray | None = None,
    ) -> None:
        """With `measured_drone_snr` [user, drone], drones are heard as measured, wherever put.

        `serving` is each user's present station, counting all drones, which hysteresis favours.
        """
        self.system, self.participants = system, participants
        self.user_ids = np.ascontiguousarray(user_ids, np.int32)
        self.spots = np.array(spots, order="C")
        sites, drones = system.site_count, len(participants.drones)
        self.stations = sites + drones
        self.snr = np.zeros((len(spots), self.stations))
        self.snr[:, :sites] = self._site_snr = site_snr
        self._heard = np.empty((len(spots), HEARD_COLUMNS))
        listen(self.snr, 0, sites, self._heard, SITES)
        self._measured, self._serving = measured_drone_snr is not None, serving
        if measured_drone_snr is not None:
            self.snr[:, sites:] = measured_drone_snr
        if len(participants.sites) < sites:  # these may interfere, but take nobody
            self.snr[:, np.setdiff1d(np.arange(sites), participants.sites)] = 0
        is_serving = None
        if serving is not None and system.hysteresis > 1:
            assert self._measured, "a prediction has no hysteresis"
            is_serving = serving[:, None] == np.r_[np.arange(sites), sites + participants.drones]
        self.rank = system.rank(self.snr, np.arange(self.stations) >= sites, is_serving)
        nobody = (np.full(len(spots), UNSERVED, np.int32), np.zeros(len(spots)))
        self._best_sites = favourites(self.rank, 0, sites, *nobody)
        self._placed_m = np.full((drones, 3), np.inf)  # inf: left out of the matrices
        self.layout_serial = 0
        """Rises whenever the matrices change."""
        self._listen()

    @property
    def xy_m(self) -> np.ndarray:
        return self.spots[:, :2]

    @cached_property
    def squares(self) -> np.ndarray:
        return self.system.grid.squares(self.xy_m)

    @cached_property
    def grounded(self) -> "UserSignals":
        """The same users in the ground network alone."""
        participants = Participants(self.participants.sites, self.participants.drones[:0])
        return UserSignals(self.system, participants, self.user_ids, self.spots, self._site_snr)

    def link_values(self, links: np.ndarray) -> dict[str, np.ndarray]:
        """What the allocation needs of the users of `links`, flat indices into [probe, user]."""
        return {
            name: by_link(self.spots[:, column].copy(), links)
            for column, name in enumerate(self.system.user_values, start=2)
            if USER_VALUES[name].for_allocation
        }

    def as_measured(self, drone_snr: np.ndarray, serving: np.ndarray) -> "UserSignals":
        """The same users as a handover sees them."""
        users = (self.user_ids, self.spots, self._site_snr)
        return UserSignals(self.system, self.participants, *users, drone_snr, serving)

    def among(self, rows: np.ndarray) -> "UserSignals":
        users = (self.user_ids[rows], self.spots[rows], self._site_snr[rows])
        drone_snr = self.snr[rows, self.system.site_count :] if self._measured else None
        serving = None if self._serving is None else self._serving[rows]
        return UserSignals(self.system, self.participants, *users, drone_snr, serving)

    def in_probes(self, batch: Batch) -> "ProbeSignals":
        """Valid until the next call."""
        if not self._measured:
            self._place_still_drones(batch)
        shape = (len(batch), len(batch.movers), len(self.spots))
        if len(batch.movers) == 0:
            return ProbeSignals(self, batch.movers, np.empty(shape), np.empty(shape))
        moved_snr = self.system.drone_snr(batch.moved_m.reshape(-1, 3), self.spots).reshape(shape)
        movers = batch.movers + self.system.site_count
        return ProbeSignals(self, movers, moved_snr, self.system.rank(moved_snr, True))

    def favourites(self) -> tuple[np.ndarray, np.ndarray]:
        drones = (self.system.site_count, self.stations)
        self._favourites = known = self._favourites or favourites(
            self.rank, *drones, *self._best_sites
        )
        return known

    def link_signals(
        self, links: np.ndarray, station: np.ndarray, movers: np.ndarray, moved_snr: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        heard = (self.snr, self.system.site_count, self._heard)
        return link_signals(links, station, *heard, movers, moved_snr, self.system.band_overlap)

    def _place_still_drones(self, batch: Batch) -> None:
        wanted_m = batch.base_m.copy()
        wanted_m[batch.movers] = np.inf
        if wanted_m.tobytes() == self._placed_m.tobytes():
            return
        changed = np.flatnonzero((wanted_m != self._placed_m).any(axis=1))
        snr = self.system.drone_snr(batch.base_m[changed], self.spots)
        snr[np.isinf(wanted_m[changed, 0])] = 0
        columns = changed + self.system.site_count
        self.snr[:, columns] = snr.T
        if self.rank is not self.snr:
            self.rank[:, columns] = self.system.rank(snr, True).T
        self._placed_m = wanted_m
        self.layout_serial += 1
        self._listen()

    def _listen(self) -> None:
        listen(self.snr, self.system.site_count, self.stations, self._heard, DRONES)
        self._favourites: tuple[np.ndarray, np.ndarray] | None = None


@dataclass(frozen=True, eq=False)
class ProbeSignals:
    """The users' signals in each probe of a batch."""

    signals: UserSignals
    movers: np.ndarray
    moved_snr: np.ndarray
    moved_rank: np.ndarray

    def link_signals(self, links: np.ndarray, station: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """SNR and SINR of `links`, flat indices into station[probe, user]."""
        return self.signals.link_signals(links, station, self.movers, self.moved_snr)

    def without_movers(self) -> "ProbeSignals":
        nothing = np.empty((1, 0, len(self.signals.spots)))
        return ProbeSignals(self.signals, self.movers[:0], nothing, nothing)


class Choices:
    """Where the users would go in each probe, under the cutoffs known so far."""

    def __init__(self, probe_signals: ProbeSignals) -> None:
        self._probe_signals = probe_signals
        signals, probes = probe_signals.signals, len(probe_signals.moved_rank)
        self.station, self.strength = first_choices(
            *signals.favourites(), probe_signals.movers, probe_signals.moved_rank
        )
        self.cut_rank, self.cut_user = open_cutoffs(probes, signals.stations)
        if len(signals.spots) > signals.system.max_users:
            self.settle(np.arange(probes))

    def settle(self, probes: np.ndarray) -> None:
        """Move the users whom the cutoffs turn back, or who crowd each other out."""
        probe_signals, signals = self._probe_signals, self._probe_signals.signals
        settle(
            signals.rank,
            probe_signals.movers,
            probe_signals.moved_rank,
            signals.user_ids,
            signals.system.max_users,
            self.cut_rank,
            self.cut_user,
            self.station,
            self.strength,
            probes,
        )
