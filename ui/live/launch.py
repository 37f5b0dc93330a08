"""What the command was given, and the scenario that the page's controls make of it."""

from dataclasses import dataclass
from typing import Any, Self

from ...coordinator.strategies import registry as strategies
from ...engines.mesa_model.model import NetworkModel
from ...protocols import registry as protocols
from ...results.tables import short_name
from ...scenarios import InputError, Scenario, load_scenario
from ...scenarios.errors import shown
from ...scenarios.loading.load import BUILT_IN

_HANDOVERS = ("messages", "instant")


@dataclass(frozen=True)
class Launch:
    name: str
    settings: Scenario
    more_protocols: tuple[str, ...] = ()
    """The page has no login, so it runs no file that the command did not name."""

    @classmethod
    def tried(cls, name: str, settings: Scenario, more_protocols: tuple[str, ...] = ()) -> Self:
        """Run a few rounds, so that bad input shows at once and the kernels are compiled."""
        for protocol in more_protocols:
            protocols.find_protocol(protocol)
        with NetworkModel(settings) as model:
            for _ in range(3):
                model.step()
        return cls(name, settings, more_protocols)

    def controls(self) -> dict[str, dict[str, Any]]:
        """Mesa's `model_params` for what applies on Reset."""
        settings = self.settings

        def choice(label: str, own: str, choices: dict[str, str]) -> dict[str, Any]:
            value = next(text for text, name in choices.items() if name == own)
            return {"type": "Select", "label": label, "value": value, "values": list(choices)}

        def box(label: str, value: float) -> dict[str, Any]:
            return {"type": "InputText", "label": label, "value": str(value).removesuffix(".0")}

        return {
            "source": choice("Scenario", self.name, _by_label(*BUILT_IN, self.name)),
            "strategy": choice("Strategy", settings.placement.strategy, self._strategies()),
            "protocol": choice("Protocol", settings.network.protocol, self._protocols()),
            "handovers": choice("Handovers", settings.network.handovers, _by_label(*_HANDOVERS)),
            "alpha": box("α", settings.alpha),
            "drones": box("Drones", settings.drones.count),
            "users": box("Users", settings.users.count),
            "seed": box("Seed", settings.seed),
        }

    def counts_for(self, source: str, chosen: dict[str, str]) -> dict[str, str]:
        """The boxes of users and drones follow a new scenario, unless the viewer changed them."""
        old, new = self._scenario(chosen["source"]), self._scenario(source)
        return {
            box: str(getattr(new, box).count)
            for box in ("users", "drones")
            if chosen[box] == str(getattr(old, box).count)
        }

    def settings_for(self, chosen: dict[str, str], links: dict[str, float]) -> Scenario:
        """From the values of `controls`. Raises `InputError`."""
        source, users = chosen["source"], typed_number("Users", chosen["users"], int)
        base = self._scenario(source)
        protocol = self.protocol_of(chosen)
        # The box is greyed under a protocol that leads its own handovers.
        is_local = protocols.find_protocol(protocol).local_handovers
        overrides: dict[str, Any] = {f"network.{key}": value for key, value in links.items()} | {
            "placement.strategy": self.strategy_of(chosen),
            "network.protocol": protocol,
            "network.handovers": chosen["handovers"] if is_local else _HANDOVERS[0],
            "alpha": typed_number("α", chosen["alpha"]),
            "drones.count": typed_number("Drones", chosen["drones"], int),
            "seed": typed_number("Seed", chosen["seed"], int),
        }
        if users != base.users.count:  # asking for a count turns a file's weights into shares
            overrides["users.count"] = users
        if "latency_ms" in links:
            overrides["network.latency_file"] = None
        return load_scenario(base, overrides)

    def strategy_of(self, chosen: dict[str, str]) -> str:
        return self._strategies()[chosen["strategy"]]

    def protocol_of(self, chosen: dict[str, str]) -> str:
        return self._protocols()[chosen["protocol"]]

    def _scenario(self, source: str) -> Scenario:
        return self.settings if source == self.name else load_scenario(source)

    def _strategies(self) -> dict[str, str]:
        return _by_label(*strategies.NAMES, self.settings.placement.strategy)

    def _protocols(self) -> dict[str, str]:
        return _by_label(*protocols.NAMES, self.settings.network.protocol, *self.more_protocols)


def _by_label(*names: str) -> dict[str, str]:
    """A file goes without its folder, unless another has the same name."""
    labelled: dict[str, str] = {}
    for name in dict.fromkeys(names):
        labelled[name if short_name(name) in labelled else short_name(name)] = name
    return labelled


def typed_number(label: str, text: str, kind: type[int] | type[float] = float) -> Any:
    try:
        return kind(str(text).strip().replace("∞", "inf"))
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise InputError(f"{label} must be {wanted}, not {shown(text)}.") from None
