"""`padd check`: random faults against any protocol, judged from outside. See docs/check.md."""

from pathlib import Path

TOWN = Path(__file__).with_name("town.toml")
