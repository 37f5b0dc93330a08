"""How a live run is spread over processes and hosts."""

import socket
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path

from ...messaging.keys import BadKeyFile, Keys, read_keys
from ...scenarios.errors import InputError

DEFAULT_MOST_WORKERS = 16
MOST_PROCESSES = 128


@dataclass(frozen=True, kw_only=True)
class Live:
    """Options of the `live` engine. See docs/live.md."""

    workers: int | None = None
    """Site processes on this host. By default one for each site, up to 16; none with `nodes`."""
    nodes: int = 0
    """How many `padd node` processes to wait for."""
    listen: str = "127.0.0.1:0"
    """Where nodes find the run. Port 0 is any free one."""
    key: str | Path | None = None
    """The run.key of `padd keys`, which any address but loopback needs."""
    speed: float = 1.0
    """Seconds of the scenario for each second of the wall clock."""
    join_timeout_s: float = 120.0
    """A node that has not joined by then, or has been silent that long, fails the run."""

    def __post_init__(self) -> None:
        processes = self.nodes + (1 if self.workers is None else self.workers)
        if min(self.nodes, self.workers or 0) < 0 or not 1 <= processes <= MOST_PROCESSES:
            raise InputError(f"Workers and nodes must add up to between 1 and {MOST_PROCESSES}.")
        if not 1e-3 <= self.speed <= 1e3:
            raise InputError(f"The speed must be between 0.001 and 1000, not {self.speed}.")
        if not 0 < self.join_timeout_s <= 86_400:
            raise InputError("The time to wait for nodes must be above 0 and at most a day.")
        keys = secured(self.listen, self.key)[2]
        if keys and keys.public != keys.run:
            raise InputError(f"{self.key} is a node's key; the run needs run.key.")


def secured(address: str, key: str | Path | None) -> tuple[str, int, Keys | None]:
    """The IPv4 address, port and keys of HOST:PORT. Only loopback may go without keys."""
    host, _, port = address.removeprefix("tcp://").rpartition(":")
    if not host or not (port.isascii() and port.isdigit()) or int(port) > 65_535:
        raise InputError(f"An address is HOST:PORT, such as 127.0.0.1:5555, not {address!r}.")
    if key is None and not _is_loopback(host):
        raise InputError(f"{host} is not loopback, so it needs --key; make keys with padd keys.")
    try:
        keys = read_keys(Path(key)) if key else None
        return socket.gethostbyname(host), int(port), keys
    except BadKeyFile as error:
        raise InputError(str(error)) from error
    except (OSError, UnicodeError) as error:
        raise InputError(f"The host {host!r} has no IPv4 address.") from error


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
