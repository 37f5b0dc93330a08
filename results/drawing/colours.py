"""The colours of the page, the replay, the GIF and the overview.

Hues are from Okabe and Ito's palette, which colour-blind readers can tell apart, and no mark relies
on its hue alone.
"""

from typing import Any

THEMES: dict[str, dict[str, Any]] = {
    "light": {
        "backdrop": "#eef1f5",
        "bar": "#1c2a3d",
        "button": "#1976d2",
        "paper": "#ffffff",
        "land": "#f6f7f9",
        "ink": "#1c2430",
        "muted": "#5d6877",
        "faint": "#9aa4b1",
        "grid": "#e3e7ec",
        "drone": "#d55e00",
        "blue": "#0072b2",
        "taken": "#009e73",
        "unserved": "#8a0f5c",
        "alarm": "#c1121f",
        "rateRange": [0, 0.92],
        "buildings": ["#e2e0db", "#d0cdc6", "#b6b2a9", "#949086"],
        "inSight": "#ffe3a8",
        "sinr": ["#ffffff", "#7fa8d4"],
        "stations": ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#a39b00", "#4d4d4d"],
        "runs": ["#0072b2", "#009e73", "#b8569a", "#8a7f00"],
        "keys": ["#0072b2", "#008560", "#8a7f00", "#b8307f", "#6a4fc0", "#2a8fa8", "#a82a2a"],
    },
    "dark": {
        "backdrop": "#101318",
        "paper": "#1b2028",
        "land": "#14181e",
        "ink": "#e9edf2",
        "muted": "#a3adba",
        "faint": "#6b7685",
        "grid": "#2c333e",
        "drone": "#ff9147",
        "blue": "#56b4e9",
        "taken": "#2fd6a5",
        "unserved": "#ff8ad4",
        "alarm": "#ff6b6b",
        "rateRange": [0.16, 1],
        "buildings": ["#232830", "#2e343e", "#3d4450", "#525a68"],
        "inSight": "#5c4520",
        "sinr": ["#0c0e12", "#44597a"],
        "stations": ["#3d95d6", "#e69f00", "#12b886", "#cc79a7", "#a5dcff", "#f0e442", "#b8b8b8"],
        "runs": ["#56b4e9", "#2fd6a5", "#e89ccb", "#f0e442"],
        "keys": ["#56b4e9", "#2fd6a5", "#f0e442", "#ff8ad4", "#b9a5ff", "#7fe0f0", "#ff8a8a"],
    },
}
"""The page's scripts get these as `THEMES`, and its styles as variables such as `--ink`."""

BUILDING_STEPS_M = (15, 30, 60)
"""The heights at which a building takes the next of its theme's colours."""

RATE_SCALE = "viridis"
"""Matplotlib's name of it, and the stops between which the page blends."""
RATE_STOPS = "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725"
_LIGHT = THEMES["light"]
INK, MUTED, FAINT, ALARM = (_LIGHT[name] for name in ("ink", "muted", "faint", "alarm"))
DRONE, BLUE, GREEN, UNSERVED = (_LIGHT[name] for name in ("drone", "blue", "taken", "unserved"))
GROUND_IN_PRINT, UNSERVED_IN_PRINT, DOWN_IN_PRINT = "#555555", _LIGHT["stations"][3], "red"
