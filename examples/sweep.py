"""Drones sweep the area for users whom no site can hear, and stay where they find many.

padd run blackout --protocol examples/sweep.py:sweep
"""

import numpy as np

from padd.protocols import DroneBehaviour, Protocol, number

ALTITUDE_M, LOOK_S, ROWS = 200, 5, 4
ENOUGH_SHARE = 0.05
"""A drone stays once it serves this share of all users, counting only those beyond the sites."""


class Sweeper(DroneBehaviour):
    def on_start(self) -> None:
        """Each drone has a strip of the area, from south to north."""
        low_m, high_m = self.public.airspace.low_m[:2], self.public.airspace.high_m[:2]
        east = (number(self.name) + 0.5) / len(self.public.drones)
        shares = [(east, (row + 0.5) / ROWS) for row in range(ROWS)]
        self.stops_m = [low_m + np.array(share) * (high_m - low_m) for share in shares]
        self.on_timer(None)

    def on_timer(self, event: None) -> None:
        reports, least_snr = self.reports, 10 ** (self.public.radio.least_sinr_db / 10)
        found_m = reports.xy_m[reports.site_snr.max(axis=1) < least_snr]
        self.show(found=len(found_m))
        if len(found_m) >= ENOUGH_SHARE * len(self.public.users):
            self.fly_to([*found_m.mean(axis=0), ALTITUDE_M])
        elif np.allclose(self.position_m, self.target_m):
            self.stops_m.append(self.stops_m.pop(0))
            self.fly_to([*self.stops_m[-1], ALTITUDE_M])
        self.after(LOOK_S)


sweep = Protocol(drone=Sweeper, about="Drones fly along strips until they find unheard users.")
