"""Which agents are down or cut off, and when that changes."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from ...messaging.exchange import Exchange
from ...scenarios.layout.layout import Layout
from ...scenarios.settings.scenario import Fault

if TYPE_CHECKING:
    from ...agents.agent import Agent


class Faults:
    def __init__(self, faults: Iterable[Fault], layout: Layout) -> None:
        """A mast among the targets gives way to its sites."""
        self.faults = [
            fault.model_copy(update={"targets": layout.agents_named(fault.targets)})
            for fault in faults
        ]

    def changes_s(self) -> list[float]:
        times_s = {t_s for fault in self.faults for t_s in (fault.at_s, fault.until_s)}
        return sorted(t_s for t_s in times_s if t_s is not None)

    def crashed(self, t_s: float) -> set[str]:
        return {name for fault in self._active(t_s, "crash") for name in fault.targets}

    def islands(self, t_s: float) -> list[frozenset[str]]:
        """Groups whose members reach only each other."""
        return [frozenset(fault.targets) for fault in self._active(t_s, "partition")]

    def apply(
        self, exchange: Exchange, agents: Mapping[str, "Agent"], also_down: Iterable[str] = ()
    ) -> None:
        """Crash, restart and cut off the agents of one process, as the exchange's time demands."""
        crashed = self.crashed(exchange.now_s).union(also_down)
        exchange.islands = self.islands(exchange.now_s)
        for name, agent in agents.items():
            port = exchange.ports[name]
            if port.open and name in crashed:
                port.open = False
                agent.crash(exchange.now_s)
            elif not port.open and name not in crashed:
                exchange.start(agent)

    def healed(self, agents: tuple[str, ...], t_s: float) -> list[Fault]:
        """The same faults, but with any crash of `agents` that is under way ending at `t_s`."""
        faults, crashes = [], self._active(t_s, "crash")
        for fault in self.faults:
            healed = tuple(name for name in fault.targets if name in agents)
            if fault not in crashes or not healed:
                faults.append(fault)
                continue
            if others := tuple(name for name in fault.targets if name not in agents):
                faults.append(fault.model_copy(update={"targets": others}))
            if t_s > fault.at_s:
                faults.append(fault.model_copy(update={"targets": healed, "until_s": t_s}))
        return faults

    def rejoined(self, t_s: float) -> list[Fault]:
        """The same faults, but with every partition that is under way ending at `t_s`."""
        cuts = self._active(t_s, "partition")
        return [
            fault.model_copy(update={"until_s": t_s}) if fault in cuts else fault
            for fault in self.faults
            if fault not in cuts or t_s > fault.at_s
        ]

    def _active(self, t_s: float, kind: str) -> list[Fault]:
        return [
            fault
            for fault in self.faults
            if fault.kind == kind
            and fault.at_s <= t_s
            and (fault.until_s is None or t_s < fault.until_s)
        ]
