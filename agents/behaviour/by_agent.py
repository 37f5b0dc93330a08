"""The base behaviour of each kind of agent: what only that kind can sense and do."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...messaging.names import drone_name, site_name, station_name
from ...radio import BY_RULE
from ...radio.allocation.programs import Programs
from ...radio.association.attachment import UNSERVED
from ...radio.user_values import DEMAND, INDOORS
from ...scenarios.errors import shown
from ..environment import Measurement
from ..errors import Misuse
from .base import Behaviour, optional_property
from .what_if import number_among


class CoordinatorBehaviour(Behaviour):
    """The coordinator has no body: only its links to the others."""


class SiteBehaviour(Behaviour):
    """Subclass it to say how a site behaves. A site is a base station on the ground."""

    def solve(
        self,
        efficiency: np.ndarray,
        cell_start: np.ndarray,
        host: np.ndarray,
        backhaul_efficiency: np.ndarray,
        user_values: Mapping[str, np.ndarray] = {},
    ) -> Programs:
        """This site's own allocation program, for each probe of a batch. It charges no time.

        `efficiency` has the links of each cell, from `cell_start[probe * stations + station]` on.
        `host` and `backhaul_efficiency` are [probe, drone], and each of `user_values` is by link.
        Without "demand_mbps" among them, it solves for users with no limit.
        """
        sizes, host = self.public.sizes, np.ascontiguousarray(host, np.int32)
        fits = host.ndim == 2 and host.shape == np.shape(backhaul_efficiency)
        if not (
            fits
            and len(cell_start) == len(host) * (sizes.sites + host.shape[1]) + 1
            and (cell_start[0], cell_start[-1]) == (0, len(efficiency))
            and (cell_start[1:] >= cell_start[:-1]).all()
            and all(np.shape(values) == (len(efficiency),) for values in user_values.values())
        ):
            raise Misuse("the arrays given to solve do not fit together")
        user_values = {name: np.ascontiguousarray(v, float) for name, v in user_values.items()}
        if DEMAND in user_values and not (user_values[DEMAND] > 0).all():
            raise Misuse(f"every {DEMAND} given to solve must be above 0, or inf for no limit")
        site = np.array([self._padd_agent.index])
        cells = (efficiency, cell_start, host, backhaul_efficiency, user_values)
        return Programs(self.public.system, site, *cells)


class DroneBehaviour(Behaviour):
    """Subclass it to say how a drone behaves. Beside all else, a drone can fly and broadcast."""

    @property
    def position_m(self) -> np.ndarray:
        """Where this drone is now: x, y and altitude."""
        return self._padd_agent.flight.position_m(self.now_s).copy()

    @property
    def host(self) -> str | None:
        """The site that gives this drone backhaul."""
        host = self._padd_agent.host
        return site_name(host) if host >= 0 else None

    @optional_property
    def battery_wh(self) -> float:
        """The charge of the airframe that is this drone now; inf if the run has no batteries."""
        return self._padd_agent.flight.battery_wh(self.now_s)

    def fly_to(self, xyz_m: Any) -> None:
        """Head for the allowed point nearest to (x, y, altitude)."""
        try:
            target_m = np.array(xyz_m)
        except ValueError:
            target_m = np.empty(0)
        is_point = target_m.shape == (3,) and target_m.dtype.kind in "iuf"
        if not (is_point and np.isfinite(target_m).all()):
            raise Misuse(f"a target must be three finite numbers, not {shown(xyz_m)}")
        self._padd_runner.act(self._padd_agent.fly_to, self.public.airspace.confine(target_m))

    def ask_host(self, site: str) -> None:
        """The site agrees if it has a seat. `on_host_reply` tells either way."""
        local, name = self._padd_local("ask_host"), self._padd_site(site)
        self._padd_runner.act(local._padd_runner.call, local.ask, name, self._padd_tell_of_host)

    def on_host_reply(self, site: str, accepted: bool) -> None:
        """The answer to `ask_host`. A site that stays silent counts as refusing."""

    def broadcast(self, message: Any) -> None:
        """Unreliable, to the other drones within `network.drone_drone.range_m`."""
        agent = self._padd_agent
        hearers = agent.environment.drones_in_range(agent.index, self.now_s)
        self.send([*map(drone_name, hearers)], message, reliable=False)

    # The advanced part.

    @optional_property
    def target_m(self) -> np.ndarray:
        """Where this drone is heading: x, y and altitude."""
        return self._padd_agent.flight.target_m.copy()

    def audible_sites(self) -> list[str]:
        """The sites whose pilot signals this drone hears, the nearest first."""
        return [*map(site_name, self._padd_agent.environment.audible_sites(self.position_m))]

    def hears_site(self, site: str) -> bool:
        """Whether this drone hears that site's pilot signal."""
        return self._padd_agent.environment.hears_site(number_among(self.public.sites, site))

    def leave_host(self) -> None:
        """Give up the host's seat, which another drone may be waiting for."""
        local = self._padd_local("leave_host")
        self._padd_runner.act(local._padd_runner.call, local.leave)

    def use_host(self, site: str | None) -> None:
        """Take backhaul from a site without asking. An overbooked site keeps its lowest drones."""
        _require_control(self, "use_host")
        index = -1 if site is None else number_among(self.public.sites, site)
        self._padd_runner.act(self._padd_agent.use_host, index)

    def expect_host(self, site: str | None) -> None:
        """Name the host that a plan has chosen, for the rates that are shown before a handover."""
        index = BY_RULE if site is None else number_among(self.public.sites, site)
        self._padd_agent.planned_host = index

    def switch_radio(self, on: bool) -> None:
        """While it is off, users neither hear this drone nor suffer from it."""
        _require_control(self, "switch_radio")
        self._padd_runner.act(self._padd_agent.switch_radio, bool(on))

    def _padd_site(self, site: Any) -> str:
        return site_name(number_among(self.public.sites, site))

    def _padd_tell_of_host(self, site: str, accepted: bool) -> None:
        self._padd_runner.call(self.on_host_reply, site, accepted)


class UserBehaviour(Behaviour):
    """Subclass it to say how a user behaves. Most protocols leave users to local handovers."""

    def on_arrival(self) -> None:
        """The user has come into the network after the start."""

    @optional_property
    def station(self) -> str | None:
        """The name of the site or drone that this user is attached to, or None."""
        station = self._padd_agent.station
        return station_name(station, self.public.sizes.sites) if station >= 0 else None

    @optional_property
    def indoors(self) -> np.ndarray:
        """Its height in metres and its building's loss in dB. Empty in a run without buildings."""
        return self._padd_agent.values[: 2 * (INDOORS[0] in self.public.sizes.user_values)].copy()

    @optional_property
    def demand_mbps(self) -> float:
        """The rate that it wants; infinite if it has no limit."""
        names = self.public.sizes.user_values
        return float(self._padd_agent.values[names.index(DEMAND)]) if DEMAND in names else np.inf

    @optional_property
    def own_values(self) -> np.ndarray:
        """What its reports carry beside its position, in the order of `sizes.user_values`."""
        return self._padd_agent.values.copy()

    def measure(self) -> Measurement | None:
        """None while the user is away. When time runs, it is the last that the user took."""
        latest = self._padd_agent.measure()
        if self is not self._padd_agent.local:  # local handovers go by signals alone
            self.public._read.add("users.position_error_m")
        if latest is None:
            return None
        t_s, xy_m, snr, outages = latest
        return Measurement(t_s, xy_m.copy(), snr.copy(), outages)

    def attach(self, station: str | None) -> None:
        """Join a station without asking. An overbooked one serves only its strongest users."""
        _require_control(self, "attach")
        public = self.public
        if station is None:
            index = UNSERVED
        elif isinstance(station, str) and station.startswith("d"):
            index = public.sizes.sites + number_among(public.drones, station)
        else:
            index = number_among(public.sites, station)
        self._padd_runner.act(self._padd_agent.attach, index)


def _require_control(behaviour: Behaviour, action: str) -> None:
    agent = behaviour._padd_agent
    if agent.context.local_handovers and behaviour is not agent.local:
        raise Misuse(f"local handovers decide that; {action} needs Protocol(local_handovers=False)")
