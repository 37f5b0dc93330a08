"""Open a study's folder that an earlier padd wrote."""

import json
import re
import shutil
import tomllib
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import tomli_w

from ..scenarios.loading.load import SCENARIO_FILE
from ..scenarios.settings.scenario import Scenario
from .charts import plan_charts
from .loading import Study
from .points import Point, find_baselines


def with_rating_of(manifest: Path, study: Study) -> Study:
    """The study itself, unless it leaves the rating open and the folder's runs went by SNR."""
    try:
        texts = [point["scenario"] for point in json.loads(manifest.read_bytes())["points"]]
        ratings = {scenario_of(text).placement.backhaul_rating for text in texts}
    except (OSError, ValueError, KeyError, TypeError):  # a damaged one is named when it is opened
        return study
    if ratings != {"snr"} or not any(point.open_rating for point in study.points):
        return study
    points = [_in_format_1(point) if point.open_rating else point for point in study.points]
    baselines = find_baselines(points, study.settings.baseline)
    charts = plan_charts(study.settings, points, baselines)
    return replace(study, points=points, baselines=baselines, charts=charts)


def scenario_of(text: str) -> Scenario:
    """An older padd did not write the settings that came later; those count as their defaults."""
    return Scenario.model_validate(tomllib.loads(text))._in_newest_format()


def is_earlier_release(build: str) -> bool:
    def numbers(text: str) -> list[int]:
        return [*map(int, re.findall(r"\d+", text.partition("+")[0]))]

    return numbers(build) < numbers(version("padd-sim"))


def set_aside(manifest: Path, build: str) -> Path:
    """Move a study's files into a folder within its own, where they open as they did before."""
    folder = manifest.parent
    files = [path for path in folder.iterdir() if path.is_file() and path.name[0] != "."]
    aside = folder / f"padd-{re.sub(r'[^0-9A-Za-z.+]', '_', build)}"
    aside.mkdir(exist_ok=True)
    for path in files:
        if path == manifest:  # it stays, so that the folder is a study's at every moment
            shutil.copy(path, aside)
        elif path.suffix in (".jsonl", ".csv", ".png", ".pdf", ".html", ".tex"):
            path.replace(aside / path.name)
    return aside


def _in_format_1(point: Point) -> Point:
    settings = tomllib.loads(point.files[SCENARIO_FILE].decode())
    settings["format"] = 1
    del settings["placement"]["backhaul_rating"]
    return replace(point, files=point.files | {SCENARIO_FILE: tomli_w.dumps(settings).encode()})
