"""A replay as one HTML file that plays from disk. It needs nothing of the ui extra.

Each frame is the live page's, with the cards of all stations, gzipped by itself so that the browser
unpacks only the one that it shows.
"""

import gzip
from base64 import b64encode
from collections.abc import Callable
from pathlib import Path

import jinja2
import numpy as np

from ..assets import asset, script, style
from ..view.frame import Wishes, frame
from ..view.inspection import inspect
from ..view.view import View
from .output_file import check_new_file, write_whole
from .replay import Recording

FRAMES_BYTES = 7_000_000
_MOST_CARDS = 8000  # they take most of the time
_FEWEST_FRAMES, _MOST_FRAMES, _SAMPLED_FRAMES = 12, 300, 5


def write_html(folder: Path, file: Path) -> int:
    """Returns the number of frames."""
    check_new_file(file, ".html", ".htm")
    recording = Recording(folder)
    content, frames = replay_html(recording.name, len(recording.snapshots), recording.view)
    write_whole(file, content)
    return frames


def replay_html(name: str, count: int, view_at: Callable[[int], View]) -> tuple[bytes, int]:
    """The file and its number of frames: all `count`, or as many as fit, spread evenly."""
    last = view_at(count - 1)
    packed = {place: _packed(view_at(place)) for place in _spread(count, _SAMPLED_FRAMES)}
    room = min(
        FRAMES_BYTES // max(map(len, packed.values())), _MOST_CARDS // len(last.snapshot.on_air)
    )
    places = _spread(count, min(max(room, _FEWEST_FRAMES), _MOST_FRAMES))
    frames = [packed.get(place) or _packed(view_at(place)) for place in places]
    page = jinja2.Template(asset("player.html"), autoescape=True).render(
        name=name,
        extent=f"{len(frames):,} of the run's {last.moments:,} frames"
        * (len(frames) < last.moments),
        style=style("player"),
        markup=asset("dashboard.html"),
        script=script("player"),
        recording={
            "frames": frames,
            "user_names": last.run_facts.layout.user_names,
            "buildings": last.run_facts.buildings,
        },
    )
    return page.encode(), len(frames)


def _spread(count: int, most: int) -> list[int]:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def _packed(view: View) -> str:
    cards = {name: inspect(view, name) for name in view.run_facts.fallible(view.snapshot)}
    return b64encode(gzip.compress(frame(view, Wishes(), cards=cards), 6, mtime=0)).decode()
