"""The SINR of access links: a user hears every other station in its own station's band."""

import numpy as np

from .jit import kernel


@kernel
def hearing(snr: np.ndarray, first: int, last: int) -> np.ndarray:
    """For each user, the loudest of the stations first..last-1, and the sum of the rest.

    They are kept apart because a total less its largest term would lose its digits.
    """
    heard = np.empty((len(snr), 2))
    for user in range(len(snr)):
        loudest = rest = 0.0
        for signal in snr[user, first:last]:
            rest += min(signal, loudest)
            loudest = max(signal, loudest)
        heard[user, 0], heard[user, 1] = loudest, rest
    return heard


@kernel
def link_signals(
    links: np.ndarray,
    station: np.ndarray,
    snr: np.ndarray,
    sites: int,
    site_hearing: np.ndarray,
    drone_hearing: np.ndarray,
    movers: np.ndarray,
    moved_snr: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """SNR and SINR of `links`, which are flat indices into station[probe, user].

    `snr` and `drone_hearing` leave out the stations in `movers`, whose signals are in
    moved_snr[probe, mover, user].
    """
    users, probe = np.uint32(station.shape[1]), np.uint32(0)
    link_snr, link_sinr = np.empty(len(links)), np.empty(len(links))
    for link in range(len(links)):
        user = np.uint32(links[link] - probe * users)
        if user >= users:  # links come probe by probe, so this division is rare
            probe, user = divmod(np.uint32(links[link]), users)
        server = np.uint32(station[probe, user])
        signal = snr[user, server]
        if server < sites:
            loudest, rest = site_hearing[user, 0], site_hearing[user, 1]
        else:
            loudest, rest = drone_hearing[user, 0], drone_hearing[user, 1]
            for mover in range(len(movers)):
                moved = moved_snr[probe, mover, user]
                rest += min(moved, loudest)
                loudest = max(moved, loudest)
                if movers[mover] == server:
                    signal = moved
        others = rest if signal == loudest else (rest - signal) + loudest
        link_snr[link], link_sinr[link] = signal, signal / (1 + others)
    return link_snr, link_sinr
