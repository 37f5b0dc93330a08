"""Short ways to load a scenario from text, shared by the tests of this folder."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from padd.scenarios import InputError, load_scenario
from padd.scenarios.layout.layout import Layout, build_layout
from padd.scenarios.loading.load import parse_setting

ROOT = Path(__file__).parents[1]
CITY = ROOT / "examples" / "city"
FILES = Path(__file__).parent / "scenarios" / "files"
quick = settings(
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def layout_of(overrides=None, base="ppp") -> Layout:
    return build_layout(load_scenario(base, overrides))


def refusal(overrides=None, base="ppp") -> str:
    with pytest.raises(InputError) as caught:
        load_scenario(base, overrides)
    message = str(caught.value)
    assert "\n" not in message and message[-1] in ".?"
    return message


def write(folder: Path, content: str | bytes, name: str = "input.csv") -> Path:
    """In a new folder each time, so that no two contents share a path."""
    path = Path(tempfile.mkdtemp(dir=folder)) / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def sites_from(folder: Path, content: str | bytes, **keys) -> dict:
    return {"sites": {"file": write(folder, content), **keys}, "drones.count": 1, "users.count": 1}


def assert_same_layout(one: Layout, other: Layout) -> None:
    for name in ("site_xyz_m", "site_power_dbm", "site_backbone_mbps", "drone_start_xyz_m"):
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name))
    for name in ("site_names", "user_names", "drone_names", "drone_count", "projection"):
        assert getattr(one, name) == getattr(other, name)
    for name in ("low_m", "high_m", "no_fly"):
        np.testing.assert_equal(getattr(one.airspace, name), getattr(other.airspace, name))
    np.testing.assert_equal(*(list(each.latency_samples_ms.values()) for each in (one, other)))
    for t_s in (0, 45, 700):
        np.testing.assert_equal(tuple(one.users.at(t_s)), tuple(other.users.at(t_s)))


def users_from(folder: Path, content: str | bytes, name="input.csv", duration_s=0, **keys) -> dict:
    return {"users": {"file": write(folder, content, name), **keys}, "time.duration_s": duration_s}


def in_town(name: str, duration_s: float = 0, **keys) -> dict:
    """A file of users around the three masts."""
    users = {"file": FILES / name, **keys}
    return {"sites.file": FILES / "masts.csv", "users": users, "time.duration_s": duration_s}


def advised(message: str) -> list[tuple[str, object]]:
    """The settings that a note or a refusal spells out, in its order."""
    found = re.findall(r'([a-z]+\.[\w.]+) = ("[^"]*"|\{.*?\}|[\d.]*\d)', message)
    assert found, message
    return [parse_setting(f"{key}={value}") for key, value in found]


def note_with(layout: Layout, words: str) -> str:
    (note,) = (note for note in layout.notes if words in note)
    return note


def degrees_of(layout: Layout, xy_m: np.ndarray) -> np.ndarray:
    return np.column_stack(layout.projection.to_degrees(xy_m))
