"""The SINR of access links: a user hears every other station in its own station's band.

Where the sites' band and the drones' overlap, it hears that share of the other kind too.
"""

import numpy as np

from ..jit import kernel

SITES, DRONES, LAST_STATION, LAST_SIGNAL, HEARD_COLUMNS = 0, 2, 4, 5, 6
"""Columns of `heard`. For each band: its loudest signal, then the sum of the rest, kept apart
because a total less its largest term would lose its digits. Then the link last asked about, which
saves a visit to the far larger matrix."""


@kernel
def listen(snr: np.ndarray, first: int, last: int, heard: np.ndarray, band: int) -> None:
    """Note what each user hears from the stations first..last-1."""
    for user in range(len(snr)):
        loudest = rest = 0.0
        for station in range(np.uint64(first), np.uint64(last)):
            rest += min(snr[user, station], loudest)
            loudest = max(snr[user, station], loudest)
        heard[user, band], heard[user, band + 1], heard[user, LAST_STATION] = loudest, rest, -1


@kernel
def link_signals(
    links: np.ndarray,
    station: np.ndarray,
    snr: np.ndarray,
    sites: int,
    heard: np.ndarray,
    movers: np.ndarray,
    moved_snr: np.ndarray,
    overlap: tuple[float, float],
) -> tuple[np.ndarray, np.ndarray]:
    """SNR and SINR of `links`, which are flat indices into station[probe, user].

    `snr` and `heard` leave out the stations in `movers`, whose signals are in
    moved_snr[probe, mover, user]. `overlap` has the shares of a site's band and of a drone's that
    lie in both.
    """
    users, probe = np.uint32(station.shape[1]), np.uint32(0)
    link_snr, link_sinr = np.empty(len(links)), np.empty(len(links))
    for link in range(len(links)):
        user = np.uint32(links[link] - probe * users)
        if user >= users:  # links come probe by probe, so this division is rare
            probe, user = divmod(np.uint32(links[link]), users)
        server = np.uint32(station[probe, user])
        if heard[user, LAST_STATION] != server:
            heard[user, LAST_STATION], heard[user, LAST_SIGNAL] = server, snr[user, server]
        signal = heard[user, LAST_SIGNAL]
        if server < sites:
            loudest, rest = heard[user, SITES], heard[user, SITES + 1]
        else:
            loudest, rest = heard[user, DRONES], heard[user, DRONES + 1]
            for mover in range(len(movers)):
                moved = moved_snr[probe, mover, user]
                rest += min(moved, loudest)
                loudest = max(moved, loudest)
                if movers[mover] == server:
                    signal = moved
        others = rest if signal == loudest else (rest - signal) + loudest
        if overlap[0] > 0:
            band = DRONES if server < sites else SITES
            foreign = heard[user, band] + heard[user, band + 1]
            for mover in range(len(movers) if server < sites else 0):
                foreign += moved_snr[probe, mover, user]
            others += foreign * (overlap[0] if server < sites else overlap[1])
        link_snr[link], link_sinr[link] = signal, signal / (1 + others)
    return link_snr, link_sinr
