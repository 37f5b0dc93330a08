"""The arguments with which commands name a scenario and change it."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

ScenarioName = Annotated[str, Argument(help="A built-in, such as stadium, or a TOML file.")]
SitesFile = Annotated[Path | None, Option(metavar="FILE", help="A table of sites.")]
UsersFile = Annotated[Path | None, Option(metavar="FILE", help="Users, or their trace.")]
DroneCount = Annotated[int | None, Option(metavar="N", help="Drones in the fleet.")]
ProtocolName = Annotated[
    str | None, Option(metavar="NAME", help="How agents behave; FILE.py:NAME for your own.")
]
Seed = Annotated[int | None, Option(metavar="N", help="Seed of all chance.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Any setting; repeatable.")
]


def overrides_of(
    settings: list[str] | None,
    sites: Path | None,
    users: Path | None,
    drones: int | None,
    seed: int | None,
) -> dict[str, Any]:
    """A flag goes before a --set of the same key."""
    from ..scenarios.loading.load import parse_setting

    flags = {
        "sites.file": sites and str(sites),
        "users.file": users and str(users),
        "drones.count": drones,
        "seed": seed,
    }
    given = {key: value for key, value in flags.items() if value is not None}
    return dict(map(parse_setting, settings or [])) | given


def stem_of(scenario: str, sites: Path | None) -> str:
    """What the output is named after."""
    return sites.stem if sites and scenario == "ppp" else Path(scenario).resolve().stem
