"""Scenarios that several test files use."""

from pathlib import Path

from padd.agents.journal import Journal
from padd.engines.setup.agents import build_context
from padd.engines.setup.world import build_world
from padd.scenarios import load_scenario

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
_TOWN = {
    "users.count": 120,
    "drones.count": 3,
    "radio.max_users": 12,
    "placement.lattice_m": [300, 300, 130],
}
TOWN_FLAGS = [word for key, value in _TOWN.items() for word in ("--set", f"{key}={value}")]


def case(name, **overrides):
    """A scenario on the files of tests/cases, with no shadowing. `a__b` means the key a.b."""
    settings = {
        "sites.file": str(CASES / name / "sites.csv"),
        "users.file": str(CASES / name / "users.csv"),
        "radio.ground_shadowing_db": 0,
    }
    if name != "small":
        settings["area.size_m"] = [3162, 3162]
    return load_scenario("ppp", settings | _dotted(overrides))


def town(name="stadium", **overrides):
    """A small, crowded network: stations fill up, and a run takes a moment."""
    settings = dict(_TOWN)
    if "users__file" in overrides:
        del settings["users.count"]
    return load_scenario(name, settings | _dotted(overrides))


def context_of(scenario, protocol=None):
    """What the agents of a run share, such as its codec."""
    return build_context(build_world(scenario, protocol), Journal())


def positions(run):
    drones = run.stations[run.stations["kind"] == "drone"]
    return drones[["x_m", "y_m", "altitude_m"]].to_numpy()


def _dotted(overrides):
    return {key.replace("__", "."): value for key, value in overrides.items()}
