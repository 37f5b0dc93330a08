"""A site's part once hosts are chosen: hand drones' users to their hosts, and solve its program."""

import numpy as np

from ...radio.channels import efficiency
from ...radio.demand import tally
from ...radio.grouping import group
from ...radio.user_signals import UserSignals
from .. import Malformed, SiteBehaviour, number
from .messages import DEMAND, INDICATORS, Hosts, Part, Passengers, Probes
from .offers import columns, joined, picked

_NO_INDICATORS, _NO_DEMAND = np.empty((0, 2)), np.empty((0, 4), np.int64)


class Solving:
    def __init__(self, agent: SiteBehaviour, signals: UserSignals, probes: Probes) -> None:
        self._agent, self._signals, self._probes = agent, signals, probes
        self._site = number(agent.name)
        self._hosts: Hosts | None = None
        self._lists: dict[int, np.ndarray] = {}
        self._senders: set[int] = set()

    def announce(self, hosts: Hosts, held: np.ndarray) -> None:
        """`held` are the offers that this site has admitted as a keeper."""
        site, keepers, sites = self._site, self._probes.keepers, self._signals.system.site_count
        host, shape = hosts.host, (len(self._probes.moved_m), len(keepers))
        if not host.shape == hosts.backhaul_efficiency.shape == shape:
            raise Malformed("hosts do not fit the batch")
        self._hosts = hosts
        self._senders = {site, *keepers[(host == site).any(axis=0)].tolist()}
        receivers = set(host[:, keepers == site].ravel().tolist()) - {site}
        if not receivers:
            self._lists[site] = held
            return
        solver = np.full((len(host), self._signals.stations), site, np.int32)
        solver[:, sites:] = host
        order, start = group(solver.take(held["cell"]), sites)
        held = picked(held, order)
        self._lists[site] = held[start[site] : start[site + 1]]
        for other in sorted(receivers):
            passengers = Passengers(hosts.round_id, held[start[other] : start[other + 1]])
            self._agent.send(self._agent.public.sites[other], passengers)

    def receive(self, sender: int, passengers: Passengers) -> None:
        self._lists[sender] = passengers.offers

    def solve(self) -> Part | None:
        """None until every list is here: no part is ever worked out from some of them."""
        if self._hosts is None or not self._senders <= self._lists.keys():
            return None
        signals, site, (round_id, host, backhaul) = self._signals, self._site, self._hosts
        system, cells, wanted = signals.system, len(host) * signals.stations, self._probes.wanted
        offers = joined(list(self._lists.values()))
        cell, user, snr = columns(offers, cells, system.site_count)
        by_user, _ = group(user, int(user.max(initial=0)) + 1)
        by_cell, start = group(cell.take(by_user), cells)
        order = by_user.take(by_cell)
        links = efficiency(offers["sinr"].take(order))
        programs = self._agent.solve(links, start, host, backhaul)
        fair_mbps, mine = programs.fair_mbps(), host == site
        indicators, demand = _NO_INDICATORS, _NO_DEMAND
        if wanted >= INDICATORS and mine.any():
            indicators = programs.indicators(efficiency(snr[order]))[mine[0]]
        if wanted >= DEMAND:
            demand = tally(signals.squares, offers["square"][order], programs.rates_mbps)
        hosted_mbps = fair_mbps[:, system.site_count :][mine]
        return Part(round_id, fair_mbps[:, site], hosted_mbps, indicators, demand)
