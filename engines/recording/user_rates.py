"""Each user's rate at every sample, for a scenario that asks for it."""

import numpy as np
import pandas as pd

from ...messaging.names import station_names, user_name
from ...radio.service import Service
from ...scenarios.errors import InputError
from ..setup.memory import memory_limit_bytes
from ..world.world import World

_PEAK_BYTES_PER_ROW = 150


class UserRates:
    def __init__(self, world: World) -> None:
        time = world.scenario.time
        self._world, self._wanted = world, time.sample_users
        self._samples: list[tuple[np.ndarray, ...]] = []
        rows = world.user_count * time.duration_s / time.sample_s
        if self._wanted and rows * _PEAK_BYTES_PER_ROW > memory_limit_bytes():
            raise InputError(
                f"time.sample_users would keep up to {rows:,.0f} rows, which do not fit in memory; "
                "raise time.sample_s."
            )

    def sample(self, t_s: float, service: Service) -> None:
        if self._wanted:
            people = self._world.population(t_s)
            sinr_db = service.sinr_db
            links = (service.station, sinr_db, service.rate_mbps.copy())
            self._samples.append((np.full(len(people.ids), t_s), people.ids, people.xy_m, *links))

    def table(self) -> pd.DataFrame | None:
        if not self._samples:
            return None
        world = self._world
        t_s, ids, xy_m, station, sinr_db, rate_mbps = map(
            np.concatenate, zip(*self._samples, strict=True)
        )
        users = pd.Index(map(user_name, range(world.user_count)))
        stations = pd.Index(station_names(world.site_count, world.drone_count))
        return pd.DataFrame(
            {
                "t_s": t_s,
                "id": pd.Categorical.from_codes(ids, users),
                "x_m": xy_m[:, 0],
                "y_m": xy_m[:, 1],
                "station": pd.Categorical.from_codes(station, stations),
                "sinr_db": sinr_db,
                "rate_mbps": rate_mbps,
            }
        )
