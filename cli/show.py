"""`padd show`."""

import shutil
import textwrap
from pathlib import Path
from typing import Annotated

from typer import Option

from .scenario_flags import (
    DroneCount,
    ScenarioName,
    Seed,
    Settings,
    SitesFile,
    UsersFile,
    overrides_of,
    stem_of,
)

_LABEL_WIDTH = 17


def show(
    scenario: ScenarioName = "ppp",
    sites: SitesFile = None,
    users: UsersFile = None,
    drones: DroneCount = None,
    seed: Seed = None,
    settings: Settings = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="The map, as .png, .svg or .pdf. Default: a new one in runs/."),
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the file --out.")] = False,
) -> None:
    """Print what is read from a scenario's files and draw its map, without running it."""
    from ..scenarios import load_scenario
    from ..scenarios.layout.layout import build_layout
    from ..scenarios.loading.description import account_of, ways_m

    if out is not None:
        _check_destination(out, overwrite)
    loaded = load_scenario(scenario, overrides_of(settings, sites, users, drones, seed))
    layout = build_layout(loaded)
    for heading, facts in account_of(loaded, layout):
        print(heading)
        for label, text in facts.items():
            print(_wrapped(f"  {label}".ljust(_LABEL_WIDTH), text))
    if layout.notes:
        print("Notes", *(f"  {note}" for note in layout.notes), sep="\n")

    from ..results.drawing.scenario_map import draw_scenario

    out = out or _unused_file(Path("runs"), f"{stem_of(scenario, sites)}-map")
    out.parent.mkdir(parents=True, exist_ok=True)
    draw_scenario(layout, ways_m(loaded, layout)).savefig(out)
    print(f"Map written to {out}")


def _wrapped(label: str, text: str) -> str:
    return textwrap.fill(
        text,
        max(shutil.get_terminal_size((100, 24)).columns, 60),
        initial_indent=label,
        subsequent_indent=" " * len(label),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _unused_file(folder: Path, stem: str) -> Path:
    file, count = folder / f"{stem}.png", 1
    while file.exists():
        count += 1
        file = folder / f"{stem}-{count}.png"
    return file


def _check_destination(out: Path, overwrite: bool) -> None:
    from ..scenarios import InputError

    if out.suffix.lower() not in (".png", ".svg", ".pdf") or out.is_dir():
        raise InputError(f"--out must name a file that ends in .png, .svg or .pdf, not {out}.")
    if out.exists() and not overwrite:
        raise InputError(f"{out} exists: choose another file, or add --overwrite.")
