"""Each drone flies above the middle of its users, and tells the others how many it has.

padd run event --protocol examples/my_protocol.py:centroid --set network.params.period_s=5
"""

from typing import NamedTuple

from padd.protocols import DroneBehaviour, Protocol


class Load(NamedTuple):
    users: int


class Centroid(DroneBehaviour):
    def on_start(self) -> None:
        self.after(self.params.get("period_s", 10), "think")

    def on_timer(self, event: str) -> None:
        reports = self.reports
        if len(reports):
            self.fly_to([*reports.xy_m.mean(axis=0), self.params.get("altitude_m", 120)])
        self.broadcast(Load(len(reports)))
        self.after(self.params.get("period_s", 10), "think")

    def on_message(self, sender: str, message: Load) -> None:
        self.show(last_heard=sender, its_users=message.users)


centroid = Protocol(drone=Centroid, messages=[Load])

# The same as the built-in protocol of this name: drones stay where they start.
hover = Protocol()
