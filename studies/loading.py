"""From a name or a file to a study whose every point is known to be sound."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from ..engines.notes.caveats import format_notes
from ..engines.notes.unused_settings import changed_settings, unused_notes, unused_settings
from ..engines.setup.world import build_world
from ..engines.world.world import World
from ..scenarios import InputError, load_scenario
from ..scenarios.errors import check_limit, listed, shown, suggestion
from ..scenarios.loading.export import export_scenario
from ..scenarios.loading.load import BUILT_IN as BUILT_IN_SCENARIOS
from ..scenarios.readers.text import read_toml
from ..scenarios.settings.parsing import validated
from .charts import Chart, plan_charts
from .points import Labels, Point, described, find_baselines, label_of
from .settings import ARM, FORMAT, Arm, StudySettings

BUILT_IN_FOLDER = Path(__file__).parent / "builtin"
BUILT_IN = tuple(sorted(path.stem for path in BUILT_IN_FOLDER.glob("*.toml")))
MAX_POINTS = 10_000
MAX_RUNS = 10_000_000


@dataclass(frozen=True, eq=False)
class Study:
    """A checked study, with all its points and seeds. Make one with `load_study`."""

    name: str
    settings: StudySettings
    seeds: range
    points: list[Point]
    baselines: dict[Point, Point]
    """What each point is compared with, if anything."""
    charts: list[Chart]
    notes: list[str]
    """What the user should be told about the input, a sentence each."""
    built_in: bool = False


def load_study(name_or_path: str | os.PathLike[str], seeds: int | None = None) -> Study:
    """Load a built-in study or a TOML file, and check all of it. Raises `InputError`."""
    path = _locate("study", os.fspath(name_or_path), Path.cwd(), BUILT_IN)
    path = Path(BUILT_IN_FOLDER / f"{path}.toml" if path in BUILT_IN else path)
    data = read_toml(path)
    if not data:
        raise InputError(f"{path} holds no settings.")
    data |= {} if seeds is None else {"seeds": seeds}
    if type(data.get("format")) is int and data["format"] > FORMAT:
        raise InputError(f"The study has format {data['format']}, which needs a newer padd.")
    settings = validated(StudySettings, data)
    arms = settings.arms or (Arm(name=path.stem),)
    _check_arms(settings, arms)

    points, first_seeds, notes = [], set[int](), dict[str, None]()
    contents: dict[bytes, bytes] = {}  # one copy of an input file serves all points
    used, unused = set[str](), dict[str, str]()
    known_labels: set[frozenset[tuple[str, Any]]] = set()
    for arm in arms:
        seen: dict[frozenset[tuple[str, bytes]], Labels] = {}
        for labels, world in _worlds(settings, arm, path.parent):
            scenario, layout = world.scenario, world.layout
            exported = export_scenario(scenario).items()
            files = {name: contents.setdefault(content, content) for name, content in exported}
            twin = seen.setdefault(frozenset(files.items()), labels)
            if twin is not labels:
                raise InputError(
                    f"({described(twin)}) and ({described(labels)}) are the same scenario; "
                    "remove one."
                )
            if frozenset(labels.items()) in known_labels:
                raise InputError(f"Two arms are named {shown(arm.name)}, and vary the same values.")
            known_labels.add(frozenset(labels.items()))
            timed, engine = scenario.time.duration_s > 0, arm.engine or settings.engine
            named = (settings, scenario, scenario.placement)
            is_open = not any({"format", "backhaul_rating"} & s.model_fields_set for s in named)
            points.append(Point(len(points), labels, engine, timed, files, is_open))
            first_seeds.add(scenario.seed)
            notes |= dict.fromkeys((*layout.notes, *format_notes(scenario)))
            reasons = unused_settings(world, engine)
            used |= changed_settings(scenario).keys() - reasons.keys()
            unused |= reasons
    in_no_run = unused_notes({key: why for key, why in unused.items() if key not in used})
    notes |= dict.fromkeys(note.text for note in in_no_run)
    if len(first_seeds) > 1:
        raise InputError("Every arm runs on the same seeds, so seed can be given only in [set].")
    baselines = find_baselines(points, settings.baseline)
    charts = plan_charts(settings, points, baselines)
    if not charts:
        notes["Too much varies for a default figure; [[figures]] chooses what to draw."] = None
    seed_range = range(min(first_seeds), min(first_seeds) + settings.seeds)
    built_in = path.parent == BUILT_IN_FOLDER
    return Study(path.stem, settings, seed_range, points, baselines, charts, [*notes], built_in)


def _locate(noun: str, name: str, folder: Path, built_in: tuple[str, ...]) -> str:
    """A built-in name as it is, and a path made absolute."""
    if name in built_in:
        return name
    path = folder / os.path.expanduser(name)  # noqa: PTH111 - leaves an unknown ~name alone
    if "\\" in name and not os.path.lexists(path):  # written on Windows
        path = folder / name.replace("\\", "/")
    if "\0" in name or not name or not (path.suffix or os.path.lexists(path)):
        raise InputError(
            f"{shown(name)} is neither a file nor a built-in {noun} ({listed(built_in)}); "
            f"{suggestion(name, built_in)}"
        )
    return str(path)


def _check_arms(settings: StudySettings, arms: tuple[Arm, ...]) -> None:
    for arm in arms:
        varied = settings.vary | arm.vary
        if "seed" in varied:
            raise InputError("seed cannot vary; seeds says how many seeds every arm runs on.")
        if twice := (settings.set.keys() & settings.vary.keys()) | (arm.set.keys() & varied.keys()):
            raise InputError(f"{min(twice)} is both set and varied; remove one of the two.")
        unused = [key for key in (*varied, *arm.set) if key.split(".")[0] == "network"]
        if unused and all((one.engine or settings.engine) == "direct" for one in arms):
            raise InputError(
                f'{unused[0]} has no effect on "direct", which sends no messages; '
                'set engine = "simulated".'
            )
    points = sum(prod(map(len, (settings.vary | arm.vary).values())) for arm in arms)
    check_limit(points, MAX_POINTS, "The study has {} combinations of settings")
    check_limit(points * settings.seeds, MAX_RUNS, "The study has {} runs")


def _worlds(settings: StudySettings, arm: Arm, folder: Path) -> Iterator[tuple[Labels, World]]:
    base = _locate("scenario", arm.scenario or settings.scenario, folder, BUILT_IN_SCENARIOS)
    varied = settings.vary | arm.vary
    for values in product(*varied.values()):
        chosen = dict(zip(varied, values, strict=True))
        labels: Labels = {ARM: arm.name} if settings.arms else {}
        labels |= {key: label_of(value) for key, value in chosen.items()}
        overrides: dict[str, Any] = {"format": 1} if settings.format == 1 else {}
        for key, value in (*settings.set.items(), *arm.set.items(), *chosen.items()):
            overrides.pop(key, None)  # they apply in order, and the last word must come last
            overrides[key] = value
        try:
            scenario = load_scenario(base, overrides, folder=folder)
            world = build_world(scenario)  # also checks the strategy and loads plug-ins
            if (arm.engine or settings.engine) != "direct":
                world.check_handovers()
        except InputError as error:
            if not labels:
                raise
            raise InputError(f"With {described(labels)}: {error}") from None
        yield labels, world
