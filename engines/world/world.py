"""The ground truth. It serves physics, metrics and drawing; no agent reads it as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...agents.behaviour.public import PublicFacts
from ...protocols.protocol import Protocol
from ...radio.association.attachment import among_all_drones
from ...radio.association.hosts import standing_hosts
from ...radio.evaluator import Evaluator
from ...radio.propagation.decibels import decibels
from ...radio.propagation.ground_links import GroundLinks
from ...radio.propagation.shadowing import hashed_normals
from ...radio.service import Figures, Service, serve
from ...radio.system import Batch, Participants, RadioSystem
from ...radio.user_signals import Choices, UserSignals
from ...results.tables import short_name
from ...scenarios.errors import InputError
from ...scenarios.flight.flight import Flight
from ...scenarios.layout.layout import Layout
from ...scenarios.settings.scenario import Scenario
from ...scenarios.streams import stream
from .reliefs import Reliefs

DIRECT_HANDOVER_S = 2.0
"""How often `direct` counts handovers and renews what hysteresis favours, unless reports come
sooner. It must not follow the samples, or looking would change the run."""


@dataclass(frozen=True, eq=False)
class Population:
    """The users who are present at one moment."""

    ids: np.ndarray
    xy_m: np.ndarray
    spots: np.ndarray
    site_snr: np.ndarray
    """As if every site were on the air."""


@dataclass(eq=False)
class World:
    """`engines/setup/world.py` builds it."""

    scenario: Scenario
    protocol: Protocol
    layout: Layout
    system: RadioSystem
    """The true one."""
    believed: RadioSystem
    """The one that plans are made with. It may be the same."""
    ground_links: GroundLinks
    user_values: np.ndarray
    """[user, value in force]."""
    public: PublicFacts
    flights: Sequence[Flight]
    reliefs: Reliefs | None

    def __post_init__(self) -> None:
        self.timed = self.scenario.time.duration_s > 0
        self.site_count, self.drone_count, self.user_count = self.public.sizes[:3]
        self.chosen_hosts = np.array(self.public.named_hosts, np.int32)
        """By drone: what the drones file or the last plan chose, for the ideal service."""
        self.on_air = np.ones(self.site_count + self.drone_count, bool)
        """By station."""
        self._error_key = int(stream(self.scenario.seed, "position-error").integers(2**63))
        self._population: tuple[float, Population] | None = None
        self._ground: tuple[tuple[float, bytes], Service] | None = None

    def check_handovers(self) -> None:
        """For the engines with agents, on which the protocol really runs."""
        network = self.scenario.network
        if network.handovers == "instant" and not self.protocol.local_handovers:
            raise InputError(
                f'network.handovers cannot be "instant" under {short_name(network.protocol)}, '
                "which leads its own handovers. Choose a protocol on local handovers, such as "
                "central-local."
            )

    def fleet_m(self, t_s: float) -> np.ndarray:
        return np.array([flight.position_m(t_s) for flight in self.flights]).reshape(-1, 3)

    def targets_m(self) -> np.ndarray:
        return np.array([flight.target_m for flight in self.flights]).reshape(-1, 3)

    def population(self, t_s: float) -> Population:
        t_s = t_s if self.timed else 0.0
        if self._population is None or self._population[0] != t_s:
            everyone = self.layout.users.at(t_s)
            ids = np.flatnonzero(everyone.present)
            xy_m = np.ascontiguousarray(everyone.xy_m[ids], float)
            spots = np.hstack([xy_m, self.user_values[ids]])
            site_snr = self.ground_links.snr(ids, spots, everyone.walked_m[ids])
            self._population = (t_s, Population(ids, xy_m, spots, site_snr))
        return self._population[1]

    def reported_xy_m(self, t_s: float) -> np.ndarray:
        """Where the users who are present believe that they are; drawn anew for each report."""
        people, users = self.population(t_s), self.scenario.users
        if not users.position_error_m:
            return people.xy_m
        report = np.full(len(people.ids), int(t_s / users.report_s + 1e-6) if self.timed else 0)
        error = hashed_normals(self._error_key, self.layout.user_keys[people.ids], report, 2)
        return people.xy_m + error * (users.position_error_m / np.sqrt(2))

    def heard_from_sites(self, t_s: float) -> np.ndarray:
        snr, on_air = self.population(t_s).site_snr, self.on_air[: self.site_count]
        return snr if on_air.all() else snr * on_air

    def heard_from_drones(self, t_s: float) -> np.ndarray:
        snr = self.system.drone_snr(self.fleet_m(t_s), self.population(t_s).spots)
        return snr.T * self.on_air[self.site_count :]

    def access_sinr_db(self, t_s: float) -> np.ndarray:
        """[present user, station]."""
        signals = (self.heard_from_sites(t_s), self.heard_from_drones(t_s))
        return decibels(self.system.access_sinr(*signals))

    def line_of_sight(self, t_s: float, station: np.ndarray) -> np.ndarray | None:
        """By present user, to its station, if it has one. None if there are no buildings."""
        if (buildings := self.layout.buildings) is None:
            return None
        users_m = self.system.air.xyz_m(self.population(t_s).spots)
        stations_m = np.vstack([self.system.site_xyz_m, self.fleet_m(t_s)])
        in_sight = np.zeros(len(station), bool)
        for each in np.unique(station[station >= 0]).tolist():
            own = station == each
            in_sight[own] = buildings.sees_users(stations_m[[each]], users_m[own])[0]
        return in_sight

    def unheard(self, t_s: float) -> np.ndarray:
        """By present user: whether it can reach no station. Off the radio, everybody can."""
        if not self.scenario.network.over_radio:
            return np.zeros(len(self.population(t_s).ids), bool)
        return self.access_sinr_db(t_s).max(axis=1) < self.scenario.radio.least_sinr_db

    def participants(self) -> Participants:
        """Who would take part if every failure were known."""
        sites, drones = self.on_air[: self.site_count], self.on_air[self.site_count :]
        return self.system.participants(sites.nonzero()[0], drones.nonzero()[0])

    def signals(
        self, t_s: float, participants: Participants, reported: bool = False
    ) -> UserSignals:
        """If `reported`, they are as a planner would work them out."""
        people = self.population(t_s)
        system, spots = self.system, people.spots
        if reported:
            system, spots = self.believed, np.hstack([self.reported_xy_m(t_s), spots[:, 2:]])
        return UserSignals(system, participants, people.ids, spots, self.heard_from_sites(t_s))

    def _signals_for_handover(
        self, t_s: float, participants: Participants, seats: np.ndarray | None
    ) -> UserSignals:
        """Hysteresis favours the `seats` that all users had before."""
        signals = self.signals(t_s, participants)
        if seats is None or self.system.hysteresis == 1:
            return signals
        drone_snr = self.heard_from_drones(t_s)[:, participants.drones]
        return signals.as_measured(drone_snr, seats[signals.user_ids])

    def seats(
        self,
        t_s: float,
        before: np.ndarray,
        participants: Participants | None = None,
        known: np.ndarray | None = None,
    ) -> np.ndarray:
        """Where an instant handover would attach those who are present, and `known` to it."""
        participants = participants or self.participants()
        signals, drones = self._signals_for_handover(t_s, participants, before), participants.drones
        seat, rows = np.full(len(signals.user_ids), -1, np.int32), slice(None)
        if known is not None and not known.all():
            signals, rows = signals.among(known), known
        seat[rows] = Choices(signals.in_probes(Batch.of_one(self.fleet_m(t_s)[drones]))).station[0]
        return among_all_drones(seat, self.site_count, drones)

    def ideal(
        self,
        t_s: float,
        participants: Participants | None = None,
        seats: np.ndarray | None = None,
        chosen_hosts: np.ndarray | None = None,
    ) -> Service:
        """The service if attachments and hosts followed the truth at once."""
        participants = participants or self.participants()
        signals = self._signals_for_handover(t_s, participants, seats)
        fleet_m = self.fleet_m(t_s)[participants.drones]
        chosen = (self.chosen_hosts if chosen_hosts is None else chosen_hosts)[participants.drones]
        hosts = standing_hosts(chosen, participants.sites, self.system.max_drones)
        service = serve(
            signals, fleet_m, *Evaluator(signals).associate(fleet_m, hosts, self.believed)
        )
        return service.renumbered(self.site_count, participants.drones, self.drone_count)

    def ground(self, t_s: float) -> Service:
        """The ideal service of the sites that are on the air, with no drones."""
        participants = self.participants()
        state = (t_s if self.timed else 0.0, participants.sites.tobytes())
        if self._ground is None or self._ground[0] != state:
            self._ground = (
                state,
                self.ideal(t_s, Participants(participants.sites, participants.drones[:0])),
            )
        return self._ground[1]

    def delivered(self, t_s: float, station: np.ndarray, host: np.ndarray) -> Service:
        """The service from the station that each user, and the host that each drone, really has."""
        signals = self.measured_signals(t_s)
        return serve(signals, self.fleet_m(t_s), station[signals.user_ids], host)

    def measured_signals(self, t_s: float) -> UserSignals:
        """What the users who are present really hear, from every drone."""
        people, sites = self.population(t_s), self.on_air[: self.site_count].nonzero()[0]
        return UserSignals(
            self.system,
            Participants(sites, np.arange(self.drone_count)),
            people.ids,
            people.spots,
            self.heard_from_sites(t_s),
            self.heard_from_drones(t_s),
        )

    def figures(self, service: Service) -> Figures:
        radio = self.scenario.radio
        return service.figures(self.scenario.alpha, radio.outage_mbps, radio.rate_floor_mbps)

    def stranded(self, t_s: float, service: Service) -> int:
        """How many more would be served if attachments and hosts followed the truth at once."""
        if not self.system.truncation or (service.station >= 0).all():
            return self.unseated(t_s, service)
        # A stale seat below the least SINR strands a user too.
        ideal = self.ideal(t_s, seats=self.by_user(t_s, service.seat))
        return max(int((ideal.station >= 0).sum() - (service.station >= 0).sum()), 0)

    def by_user(self, t_s: float, seats: np.ndarray) -> np.ndarray:
        """The seats of those who are present, among all users."""
        everyone = np.full(self.user_count, -1)
        everyone[self.population(t_s).ids] = seats
        return everyone

    def unseated(self, t_s: float, service: Service) -> int:
        """Those who are heard and have no seat, though the live stations would have had room."""
        participants, seats = self.participants(), service.seat[~self.unheard(t_s)]
        room = (len(participants.sites) + len(participants.drones)) * self.system.max_users
        return min(len(seats), room) - int((seats >= 0).sum())
