"""The scripts, styles and markup that the live page and a replay file share."""

import re
from json import dumps
from pathlib import Path

from ..results.drawing.colours import RATE_STOPS, THEMES

_SCRIPTS = (
    "paint",
    "map/marks",
    "map/labels",
    "map/coordinates",
    "map/thoughts",
    "map/messages",
    "map/buildings",
    "map/map",
    "map/pointer",
    "map/legend",
    "panels/events",
    "panels/course",
    "panels/charts",
    "panels/sequence",
    "panels/panels",
    "panels/card",
    "dashboard",
)


def asset(name: str) -> str:
    return (Path(__file__).with_name("static") / name).read_text(encoding="utf-8")


def script(entry: str) -> str:
    """One module, so the files are joined and their imports of each other dropped."""
    joined = "\n".join(asset(f"{name}.js") for name in (*_SCRIPTS, entry))
    joined = f"const THEMES = {dumps(THEMES)}, RATE_SCALE = {dumps(RATE_STOPS.split())};\n{joined}"
    return re.sub(r'^import \{[^}]*\} from "[./\w]+\.js";$', "", joined, flags=re.MULTILINE)


def style(surroundings: str) -> str:
    sheets = (asset(f"styles/{name}.css") for name in (surroundings, "dashboard", "panels"))
    return _variables(":root", "light") + _variables(".theme--dark", "dark") + "".join(sheets)


def _variables(selector: str, theme: str) -> str:
    colours = (f"--{name}: {each};" for name, each in THEMES[theme].items() if type(each) is str)
    return f"{selector} {{ {' '.join(colours)} }}\n"
