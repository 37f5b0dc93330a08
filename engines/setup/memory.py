"""Refuse at once a run that cannot fit in memory."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from ...scenarios.errors import InputError
from ...scenarios.layout.layout import Layout

# The least that an engine holds at its peak: bytes for each user and station, and for each user.
_BYTES = {"direct": (24, 200), "simulated": (80, 9000), "live": (80, 9000)}
_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_memory(layout: Layout, engine: str) -> None:
    users, stations = layout.users.count, len(layout.site_xyz_m) + layout.drone_count
    needed = {name: users * (link * stations + user) for name, (link, user) in _BYTES.items()}
    limit = memory_limit_bytes()
    if needed[engine] <= limit:
        return
    advice = "use fewer users or sites"
    if needed["direct"] <= limit:
        advice = f"the direct engine needs about {needed['direct'] / 1e9:.2g} GB"
    raise InputError(
        f"{users:,} users and {stations:,} stations need at least {needed[engine] / 1e9:.3g} GB of "
        f"memory on the {engine} engine, and this process may use {limit / 1e9:.3g} GB; {advice}."
    )


def memory_limit_bytes() -> float:
    """The least of the machine's, a container's and the process's own; inf if none is known."""
    if sys.platform == "win32":
        return float("inf")
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for file in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    return min((limit for limit in limits if limit > 0), default=float("inf"))
