"""No airframe is empty in the air, unless a crash has held it there since it took off."""

from collections.abc import Iterator

from ...results.airframes import IN_THE_AIR
from ...results.snapshot import Snapshot
from ...scenarios import Scenario


class BatteryRule:
    """It is shown a run's snapshots in order."""

    def __init__(self, scenario: Scenario) -> None:
        self._crashes = [fault for fault in scenario.faults if fault.kind == "crash"]
        self._held: set[str] = set()
        self._seen_s = 0.0

    def breaches(self, now: Snapshot) -> Iterator[str]:
        crashed = {
            name
            for fault in self._crashes
            if fault.at_s <= now.t_s and (fault.until_s is None or fault.until_s > self._seen_s)
            for name in fault.targets
        }
        self._seen_s = now.t_s
        for row in now.airframes:
            if row.state not in (*IN_THE_AIR, "lost"):
                self._held.discard(row.airframe)
            elif row.drone in crashed:
                self._held.add(row.airframe)
            elif row.battery_wh < 1e-9 and row.airframe not in self._held:
                yield f"{row.airframe} of {row.drone} is empty in the air, and no crash held it"
